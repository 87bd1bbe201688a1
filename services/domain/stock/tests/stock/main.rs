#![cfg(test)]

mod doors;
mod engine;
mod harness;
mod order;
mod pages;
mod routes;
mod rules;
mod scopes;
mod warehouse;
