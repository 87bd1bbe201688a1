//! The Reading API's ECSpecs (section 8.1).

use std::sync::Arc;

use ale::{Exception, FixedFields, Spec, State};
use xml::Element;

use super::{
    checks::{check_room, duplicate},
    readers::check_exists,
};
use crate::{
    AleResult, Collector,
    documents::{SPEC, SPEC_FIELDS, SUBSCRIBERS, check_name, text},
    follow::singleton,
};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SpecStatus {
    pub name: String,
    pub state: State,
    pub subscribers: usize,
    /// The node that runs it.
    pub node: Option<String>,
}

impl Collector {
    pub async fn define(&self, name: String, document: Element) -> AleResult<()> {
        check_name(&name, Exception::SpecValidation)?;
        self.change(&name, || {
            self.drive(|live, _| match live.names.contains_key(&name) {
                true => Err(duplicate("an ECSpec", &name)),
                false => check_room(live.names.len(), "ECSpecs"),
            })?;
            let spec = self.read_spec(&document)?;
            let fields = (!spec.fields.is_empty()).then(|| text(&spec.fields));
            Ok(vec![(SPEC, Some(text(&*spec))), (SPEC_FIELDS, fields)])
        })
        .await
    }

    /// A cycle in progress ends with `UNDEFINE`, and its reports still go out.
    pub async fn undefine(&self, name: String) -> AleResult<()> {
        let all = || [SPEC, SPEC_FIELDS, SUBSCRIBERS].map(|kind| (kind, None)).into();
        self.change(&name, || self.spec(&name).map(|_| all())).await
    }

    pub fn spec(&self, name: &str) -> AleResult<Arc<Spec>> {
        Ok(self.0.live.lock().named(name)?.1.spec.clone())
    }

    pub fn spec_names(&self) -> Vec<String> {
        self.0.live.lock().names.keys().cloned().collect()
    }

    /// By name. One whose node does not answer is shown as requested if it has subscribers.
    pub async fn specs(&self) -> Vec<SpecStatus> {
        let (elsewhere, membership) = (self.states_elsewhere().await, self.0.stock.membership());
        let live = self.0.live.lock();
        let status = |(name, id): (&String, &ale::CycleId)| {
            let run = live.runs.get(id)?;
            let unknown = if run.uris.is_empty() { State::Unrequested } else { State::Requested };
            let state =
                run.is_ours.then(|| live.engine.state(*id)).or(elsewhere.get(name).copied());
            let node = membership
                .owners(&singleton(name), None)
                .next()
                .map(|it| membership.name_of(it).into());
            Some(SpecStatus {
                name: name.clone(),
                state: state.unwrap_or(unknown),
                subscribers: run.uris.len(),
                node,
            })
        };
        live.names.iter().filter_map(status).collect()
    }

    pub(super) fn read_spec(&self, document: &Element) -> AleResult<Arc<Spec>> {
        let fields = FixedFields::from_iter(self.0.live.lock().memory_specs.values());
        let spec = blocking::block_in_place(|| Spec::read(document, &fields))?;
        let named = Vec::from_iter(spec.named_readers().cloned());
        check_exists(self.0.live.lock().engine.readers(), &named, Exception::SpecValidation)?;
        Ok(Arc::new(spec))
    }
}
