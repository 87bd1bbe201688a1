//! Work that reads, compares and then writes, of which the whole service does one piece at a time.
//!
//! It is an intent with no steps, begun in turn. So if its node is lost, another ends it.

use serde::{Deserialize, Serialize};

use super::{error::WriteError, handle::Service, intent::Intent};
use crate::machine::Machine;

const MAX_TURNS: usize = 100;

/// The wiring must [resume](Service::resume) these.
#[derive(Serialize, Deserialize)]
pub struct Exclusive;

impl Intent for Exclusive {
    const KIND: &str = "exclusive/1";
    type Context = ();
    type Outcome = ();
    type Error = WriteError;

    async fn carry_out(self, (): &()) -> Result<(), WriteError> {
        Ok(())
    }

    fn may_pass(error: &WriteError) -> bool {
        error.may_pass()
    }
}

impl<M: Machine> Service<M> {
    /// The work sees all that earlier such work wrote. It should be short, since others wait for it.
    pub async fn exclusively<T>(&self, work: impl Future<Output = T>) -> Result<T, WriteError> {
        for _ in 0..MAX_TURNS {
            let turn = self.turn::<Exclusive>().await?;
            if let Some(run) = self.begin_in_turn(turn, &Exclusive).await? {
                let outcome = work.await;
                // If this fails, it is ended when it is resumed.
                self.carry_out(run.id(), Exclusive, &()).await.ok();
                return Ok(outcome);
            }
        }
        Err(WriteError::Unavailable("others keep taking their turn first".into()))
    }
}
