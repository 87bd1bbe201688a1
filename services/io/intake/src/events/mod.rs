//! What readers' own webhooks and MQTT clients send, recognised by its shape.

mod collected;
mod form;
mod impinj;
mod json;
mod size;
mod zebra;

use self::collected::Collected;
pub use self::collected::Events;
pub(crate) use self::size::Size;
use crate::{Context, IntakeError, Options};

const MAX_MESSAGE_MIB: usize = 8;

pub fn read_events(message: &[u8]) -> Result<Events, IntakeError> {
    if message.len() > MAX_MESSAGE_MIB << 20 {
        let cause = format!("a reader's message is larger than the limit of {MAX_MESSAGE_MIB} MiB");
        return Err(IntakeError::TooLarge(cause));
    }
    let text = String::from_utf8_lossy(message);
    let options = Options { reader: Some("".into()), ..Options::default() };
    let mut collected =
        Collected { events: Events::default(), context: Context::new(&options), count: 0 };
    match text.trim_start_matches('\u{feff}').trim() {
        "" => {}
        text if text.starts_with(['{', '[']) => json::read(text, &mut collected)?,
        text => form::read(text, &mut collected)?,
    }
    let Collected { mut events, context, .. } = collected;
    events.warning = events.warning.or(context.warnings().next());
    Ok(events)
}
