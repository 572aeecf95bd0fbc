//! The laboratory: scenarios, models, laws, explanations and bridges.

mod bridges;
mod compare;
mod driver;
mod explain;
mod laws;
mod models;
mod scenarios;
mod search;
