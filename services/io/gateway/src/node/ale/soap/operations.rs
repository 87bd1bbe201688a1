//! From a call's element to the collector, and from the outcome to the answer's element.

use ale::{Document, Exception, ReaderSpec, STANDARD_VERSION};
use ale_runtime::{Collector, Polled, Share};
use stock::{Role, Timestamp};
use xml::Writer;

use super::{
    envelope::{Call, answer},
    service::Service,
};
use crate::{
    http::{Problem, Remark, Reply},
    node::ale::{documents::VENDOR_VERSION, subscribers::shown_uri},
};

type Content = Box<dyn FnOnce(&mut Writer) -> Option<Share> + Send>;

pub(super) async fn run(collector: &Collector, role: Role, mut call: Call) -> Reply {
    let (service, operation) = (call.service, call.element.name.clone());
    if let Some(content) = look(collector, role, &mut call).await? {
        let name = format!("{operation}Result");
        // Reports can be large.
        return Ok(blocking::block_in_place(|| answer(service, &name, content)));
    }
    if role != Role::Admin {
        let reason =
            format!("the token's role is {}, and {operation:.60} needs admin", role.name());
        return Err(Exception::Security.because(reason).into());
    }
    let target = ["specName", "name"].into_iter().find_map(|name| call.text(name).ok());
    let remark = Remark::Changed(format!("{operation} {:.200}", target.unwrap_or_default()));
    change(collector, &mut call).await?;
    let name = if service == Service::Reading {
        "VoidHolder".into()
    } else {
        format!("{operation}Result")
    };
    let mut response = answer(service, &name, |_| None);
    response.extensions_mut().insert(remark);
    Ok(response)
}

/// Runs an operation that changes nothing, or gives `None` if the call is not one of those.
async fn look(
    collector: &Collector,
    role: Role,
    call: &mut Call,
) -> Result<Option<Content>, Problem> {
    use Service::{Memory, Readers, Reading};
    Ok(Some(match (call.service, call.element.name.as_str()) {
        (_, "GetStandardVersion") => text(STANDARD_VERSION.into()),
        (_, "GetVendorVersion") => text(VENDOR_VERSION.into()),
        (Reading, "GetECSpec") => document(collector.spec(&call.text("specName")?)?),
        (Reading, "GetECSpecNames") => strings(collector.spec_names()),
        (Reading, "GetSubscribers") => {
            let subscribers = collector.subscribers(&call.text("specName")?).await?;
            strings(subscribers.iter().map(|status| shown_uri(status, role)).collect())
        }
        (Reading, "Poll") => reports(collector.poll(&call.text("specName")?).await?),
        (Reading, "Immediate") => reports(collector.immediate(call.take("spec")?).await?),
        (Readers, "GetLogicalReaderNames") => strings(collector.reader_names()),
        (Readers, "GetLRSpec") => document(collector.reader(&call.text("name")?)?.into()),
        (Readers, "GetPropertyValue") => {
            let reader = collector.reader(&call.text("name")?)?;
            text(reader.property(&call.text("propertyName")?).unwrap_or_default().into())
        }
        (Memory, "GetTMSpec") => document(collector.memory_spec(&call.text("specName")?)?.into()),
        (Memory, "GetTMSpecNames") => strings(collector.memory_spec_names()),
        _ => return Ok(None),
    }))
}

async fn change(collector: &Collector, call: &mut Call) -> Result<(), Problem> {
    use Service::{Memory, Readers, Reading};
    let name = call.text(if call.service == Readers { "name" } else { "specName" });
    let uri = call.text("notificationURI");
    let readers = ReaderSpec::read_readers(call.element.child("readers"));
    Ok(match (call.service, call.element.name.as_str()) {
        (Reading, "Define") => collector.define(name?, call.take("spec")?).await,
        (Reading, "Undefine") => collector.undefine(name?).await,
        (Reading, "Subscribe") => collector.subscribe(name?, uri?).await,
        (Reading, "Unsubscribe") => collector.unsubscribe(name?, uri?).await,
        (Readers, "Define") => {
            collector.define_reader(name?, ReaderSpec::read(&call.take("spec")?)?).await
        }
        (Readers, "Update") => {
            collector.update_reader(name?, ReaderSpec::read(&call.take("spec")?)?).await
        }
        (Readers, "Undefine") => collector.undefine_reader(name?).await,
        (Readers, "AddReaders") => collector.add_readers(name?, readers?).await,
        (Readers, "SetReaders") => collector.set_readers(name?, readers?).await,
        (Readers, "RemoveReaders") => collector.remove_readers(name?, readers?).await,
        (Readers, "SetProperties") => {
            let properties = ReaderSpec::read_properties(call.element.child("properties"))?;
            collector.set_properties(name?, properties).await
        }
        (Memory, "DefineTMSpec") => collector.define_memory_spec(name?, call.take("spec")?).await,
        (Memory, "UndefineTMSpec") => collector.undefine_memory_spec(name?).await,
        (_, other) => {
            return Err(Problem::bad_request(format!("this service has no operation {other:.60}")));
        }
    }?)
}

fn text(text: String) -> Content {
    plain(move |xml| xml.text(text))
}

fn strings(strings: Vec<String>) -> Content {
    plain(move |xml| strings.iter().for_each(|text| xml.leaf("string", text)))
}

fn document<D: Document + Send + Sync + 'static>(document: std::sync::Arc<D>) -> Content {
    plain(move |xml| document.write(xml, Timestamp::now().to_utc()))
}

fn plain(write: impl FnOnce(&mut Writer) + Send + 'static) -> Content {
    Box::new(move |xml| {
        write(xml);
        None
    })
}

fn reports(polled: Polled) -> Content {
    Box::new(move |xml| {
        polled.write(xml, Timestamp::now().to_utc());
        Some(polled.into_share())
    })
}
