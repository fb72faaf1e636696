//! The formats in which one key certifies another, with the review, the vault and possession.
#![allow(clippy::unwrap_used)]

mod krl;
mod ndn;
mod ndn_secrets;
mod noise;
mod noise_secrets;
mod noise_watermarks;
mod notice;
mod possession;
mod protobuf;
mod readme;
mod review;
mod round_trip;
mod signing_requests;
mod ssh;
mod support;
mod vault;
