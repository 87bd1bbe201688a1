#![cfg(test)]

mod containers;
mod harness;
mod model;
mod routes;
mod rules;
