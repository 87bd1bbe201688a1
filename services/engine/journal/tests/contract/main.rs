//! What every journal and every bus must do, tried on the embedded ones and on a real NATS.

#![cfg(test)]

mod archive;
mod bus;
mod journal;
mod server;

/// Makes a test of each function for each of the ways to set it up.
macro_rules! contract {
    ($($setup:ident),+; $tests:tt) => { $(crate::contract!(@one $setup $tests);)+ };
    (@one $setup:ident [$($test:ident),+ $(,)?]) => {
        mod $setup {
            $(#[tokio::test(flavor = "multi_thread")]
            async fn $test() {
                super::$test(super::$setup().await).await;
            })+
        }
    };
}
use contract;
