//! The Logical Reader API (section 10.3).

use std::collections::HashSet;

use ale::{Banks, Exception, LogicalReaders, ReaderSpec, STOCK_READER, State};

use super::checks::{check_room, duplicate};
use crate::{
    AleResult, Collector,
    documents::{READER, Texts, check_name, text},
    inventory::place,
    live::Live,
};

impl Collector {
    pub async fn define_reader(&self, name: String, spec: ReaderSpec) -> AleResult<()> {
        check_name(&name, Exception::Validation)?;
        self.change(&name, || {
            self.check_new_reader(&name)?;
            self.checked_reader(&name, &spec)
        })
        .await
    }

    pub async fn update_reader(&self, name: String, spec: ReaderSpec) -> AleResult<()> {
        self.edit_reader(&name, false, |old| old.clone_from(&spec)).await
    }

    pub async fn add_readers(&self, name: String, readers: Vec<String>) -> AleResult<()> {
        self.edit_reader(&name, true, |spec| spec.add_readers(readers.clone())).await
    }

    pub async fn set_readers(&self, name: String, readers: Vec<String>) -> AleResult<()> {
        let replace = |spec: &mut ReaderSpec| {
            spec.readers.clear();
            spec.add_readers(readers.clone());
        };
        self.edit_reader(&name, true, replace).await
    }

    pub async fn remove_readers(&self, name: String, readers: Vec<String>) -> AleResult<()> {
        let readers: HashSet<String> = readers.into_iter().collect();
        self.edit_reader(&name, true, |spec| spec.readers.retain(|it| !readers.contains(it))).await
    }

    pub async fn set_properties(
        &self,
        name: String,
        properties: Vec<(String, String)>,
    ) -> AleResult<()> {
        self.edit_reader(&name, false, |spec| spec.set_properties(properties.clone())).await
    }

    pub async fn undefine_reader(&self, name: String) -> AleResult<()> {
        self.change(&name, || {
            self.mutable_reader(&name)?;
            self.drive(|live, _| check_unnamed(live, &name))?;
            Ok(vec![(READER, None)])
        })
        .await
    }

    /// The stock readers are without number, and so are not among them.
    pub fn reader_names(&self) -> Vec<String> {
        self.0.live.lock().engine.readers().all().keys().cloned().collect()
    }

    pub fn reader(&self, name: &str) -> AleResult<ReaderSpec> {
        let defined = self.0.live.lock().engine.readers().all().get(name).cloned();
        (defined.or_else(|| place(name)?.ok().map(|_| ReaderSpec::default())))
            .ok_or_else(|| Exception::NoSuchName.because(no_such_reader(name)))
    }

    /// A reader in whose name reads can be sent.
    pub fn base_reader(&self, name: &str) -> Option<ReaderSpec> {
        self.0.live.lock().engine.readers().base(name).cloned()
    }

    /// Defines a base reader, or changes one even while it is in use.
    pub async fn put_base_reader<Invalid: std::error::Error>(
        &self,
        name: String,
        edit: impl Fn(ReaderSpec) -> Result<ReaderSpec, Invalid>,
    ) -> AleResult<()> {
        check_name(&name, Exception::Validation)?;
        self.change(&name, || {
            let spec = match self.base_reader(&name) {
                Some(spec) => spec,
                None => self.check_new_reader(&name).map(|()| ReaderSpec::default())?,
            };
            let edited = edit(spec).map_err(|it| Exception::Validation.because(it.to_string()))?;
            self.checked_reader(&name, &edited)
        })
        .await
    }

    /// The banks that the defined specs need of the tags that a reader sees.
    pub fn banks_needed(&self, reader: &str) -> Banks {
        let live = self.0.live.lock();
        let specs =
            live.runs.values().map(|run| &run.spec).filter(|it| it.banks != Banks::default());
        let users =
            specs.filter(|spec| live.engine.readers().closure(&spec.readers).contains(reader));
        let needs = users.map(|spec| spec.banks).chain(live.feeds.banks_wanted(reader));
        needs.fold(Banks::default(), |all, it| Banks {
            tid: all.tid || it.tid,
            user: all.user || it.user,
        })
    }

    fn check_new_reader(&self, name: &str) -> AleResult<()> {
        let live = self.0.live.lock();
        if live.engine.readers().exists(name) {
            return Err(duplicate("a logical reader", name));
        }
        check_room(live.engine.readers().all().len(), "logical readers")
    }

    async fn edit_reader(
        &self,
        name: &str,
        needs_composite: bool,
        edit: impl Fn(&mut ReaderSpec),
    ) -> AleResult<()> {
        self.change(name, || {
            let mut spec = self.mutable_reader(name)?;
            if needs_composite && !spec.is_composite {
                let reason = format!("{} is a base reader", epc::excerpt(name));
                return Err(Exception::NonCompositeReader.because(reason));
            }
            self.drive(|live, _| check_idle(live, name))?;
            edit(&mut spec);
            self.checked_reader(name, &spec)
        })
        .await
    }

    fn mutable_reader(&self, name: &str) -> AleResult<ReaderSpec> {
        let spec = self.reader(name)?;
        if name.starts_with(STOCK_READER) {
            return Err(Exception::ImmutableReader.because("a stock reader cannot be changed"));
        }
        Ok(spec)
    }

    fn checked_reader(&self, name: &str, spec: &ReaderSpec) -> AleResult<Texts> {
        spec.validate()?;
        let live = self.0.live.lock();
        check_exists(live.engine.readers(), &spec.readers, Exception::Validation)?;
        live.engine.readers().check(name, spec)?;
        Ok(vec![(READER, Some(text(spec)))])
    }
}

pub(super) fn check_exists(
    readers: &LogicalReaders,
    names: &[String],
    exception: Exception,
) -> AleResult<()> {
    names.iter().try_for_each(|name| match place(name) {
        Some(Err(error)) => Err(exception.because(format!("the place of a stock reader: {error}"))),
        _ if readers.exists(name) => Ok(()),
        _ => Err(exception.because(no_such_reader(name))),
    })
}

fn no_such_reader(name: &str) -> String {
    format!("there is no logical reader {}", epc::excerpt(name))
}

/// A reader may be undefined only if no spec and no composite names it.
fn check_unnamed(live: &Live, name: &str) -> AleResult<()> {
    let names = |readers: &[String]| readers.iter().any(|reader| reader == name);
    match live.engine.readers().all().iter().find(|(_, spec)| names(&spec.readers)) {
        Some((composite, _)) => {
            Err(in_use(name, &format!("the reader {}", epc::excerpt(composite))))
        }
        None => check_unused(live, name, |_, spec| spec.named_readers().any(|it| it == name)),
    }
}

/// A reader may be changed only if no requested spec reads through it.
fn check_idle(live: &Live, name: &str) -> AleResult<()> {
    let readers = live.engine.readers();
    check_unused(live, name, |is_requested, spec| {
        is_requested && readers.closure(&spec.readers).contains(name)
    })
}

fn check_unused(live: &Live, name: &str, uses: impl Fn(bool, &ale::Spec) -> bool) -> AleResult<()> {
    let mut users = live.runs.iter().filter(|(id, run)| {
        uses(!run.uris.is_empty() || live.engine.state(**id) != State::Unrequested, &run.spec)
    });
    let Some((id, _)) = users.next() else { return Ok(()) };
    Err(match live.names.iter().find(|(_, named)| *named == id) {
        Some((spec, _)) => in_use(name, &format!("the ECSpec {}", epc::excerpt(spec))),
        None => in_use(name, "a call of immediate"),
    })
}

fn in_use(name: &str, user: &str) -> ale::AleError {
    Exception::InUse.because(format!("{} is in use by {user}", epc::excerpt(name)))
}
