#![cfg(test)]

mod harness;
mod order;
mod routes;
mod rules;
mod scopes;
mod warehouse;
