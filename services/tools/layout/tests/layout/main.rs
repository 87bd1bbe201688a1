//! Holds the workspace to its layout: crates keep to their layers, and modules form no circle.
//!
//! These tests read the sources and build none of the product, so they take seconds:
//! `cargo test -p stockmesh-layout`.

#![allow(clippy::expect_used, clippy::panic)]

mod circles;
mod layers;
mod modules;
mod paths;
mod workspace;
