//! The Tag Memory API (section 7.1).

use ale::{Exception, FixedFields, MemorySpec};
use xml::Element;

use super::checks::{check_room, duplicate};
use crate::{
    AleResult, Collector,
    documents::{MEMORY_SPEC, check_name, text},
};

impl Collector {
    pub async fn define_memory_spec(&self, name: String, document: Element) -> AleResult<()> {
        check_name(&name, Exception::MemorySpecValidation)?;
        self.change(&name, || {
            let defined = self.drive(|live, _| {
                if live.memory_specs.contains_key(&name) {
                    return Err(duplicate("a TMSpec", &name));
                }
                check_room(live.memory_specs.len(), "TMSpecs")?;
                Ok(FixedFields::from_iter(live.memory_specs.values()))
            })?;
            Ok(vec![(MEMORY_SPEC, Some(text(&MemorySpec::read(&document, &defined)?)))])
        })
        .await
    }

    /// ECSpecs that are already defined keep the fields that they use.
    pub async fn undefine_memory_spec(&self, name: String) -> AleResult<()> {
        self.change(&name, || self.memory_spec(&name).map(|_| vec![(MEMORY_SPEC, None)])).await
    }

    pub fn memory_spec(&self, name: &str) -> AleResult<MemorySpec> {
        let missing =
            || Exception::NoSuchName.because(format!("no TMSpec is named {}", epc::excerpt(name)));
        self.0.live.lock().memory_specs.get(name).cloned().ok_or_else(missing)
    }

    pub fn memory_spec_names(&self) -> Vec<String> {
        self.0.live.lock().memory_specs.keys().cloned().collect()
    }
}
