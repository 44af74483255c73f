//! Health and Prometheus metrics, for an address of their own.

use std::time::Duration;

use http::header::CONTENT_TYPE;
use http::{HeaderValue, Request, Response, StatusCode};
use http_body_util::Full;
use hyper::body::{Bytes, Incoming};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tokio::sync::watch;

use super::listener::{Client, Site};

/// Labels are constants, so no caller can add a series.
type ByOutcome = Family<[(&'static str, &'static str); 1], Counter>;

#[derive(Clone)]
pub(super) struct Metrics {
    requests: ByOutcome,
    seconds: Histogram,
    reloads: ByOutcome,
    pub(super) active: Gauge,
    pub(super) connections: Gauge,
}

impl Metrics {
    pub(super) fn new() -> Self {
        Self {
            requests: Family::default(),
            seconds: Histogram::new(exponential_buckets(0.001, 2.0, 17)),
            reloads: Family::default(),
            active: Gauge::default(),
            connections: Gauge::default(),
        }
    }

    pub(super) fn count_request(&self, outcome: &'static str, took: Duration) {
        self.requests.get_or_create(&[("outcome", outcome)]).inc();
        self.seconds.observe(took.as_secs_f64());
    }

    pub(super) fn count_reload(&self, outcome: &'static str) {
        self.reloads.get_or_create(&[("outcome", outcome)]).inc();
    }

    pub(super) fn site(self, stopping: watch::Receiver<bool>) -> Monitor {
        let mut registry = Registry::with_prefix("wss");
        registry.register("requests", "Requests that have ended", self.requests);
        registry.register("request_duration_seconds", "From a request's head to its answer", self.seconds);
        registry.register("active_requests", "Requests that have begun and not ended", self.active);
        registry.register("connections", "Open connections of callers", self.connections);
        registry.register("reloads", "Attempts to reload trust", self.reloads);
        Monitor { registry, stopping }
    }
}

pub(super) struct Monitor {
    registry: Registry,
    stopping: watch::Receiver<bool>,
}

impl Site for Monitor {
    async fn answer(&self, request: Request<Incoming>, _: &Client) -> Response<Full<Bytes>> {
        const TEXT: &str = "text/plain; charset=utf-8";
        let (status, kind, text) = match request.uri().path() {
            "/health" if *self.stopping.borrow() => {
                (StatusCode::SERVICE_UNAVAILABLE, TEXT, "stopping\n".into())
            }
            "/health" => (StatusCode::OK, TEXT, "ok\n".into()),
            "/metrics" => {
                let mut text = String::new();
                // Writing to a string cannot fail.
                let _ = prometheus_client::encoding::text::encode(&mut text, &self.registry);
                (StatusCode::OK, "application/openmetrics-text; version=1.0.0; charset=utf-8", text)
            }
            _ => (StatusCode::NOT_FOUND, TEXT, "see /health and /metrics\n".into()),
        };
        let mut response = Response::new(text.into());
        *response.status_mut() = status;
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(kind));
        response
    }
}
