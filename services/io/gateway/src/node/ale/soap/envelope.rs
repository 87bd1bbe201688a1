use ale::{Exception, declare_namespaces};
use ale_runtime::{Collector, Share};
use axum::{
    body::{Body, Bytes},
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use xml::{Element, Writer};

use super::service::Service;
use crate::{
    http::{Problem, Upload},
    node::ale::documents::{Answer, parse},
};

pub(super) const SOAP_TYPE: &str = "text/xml; charset=utf-8";
const ENVELOPE: &str = "http://schemas.xmlsoap.org/soap/envelope/";

/// One operation with its parameters.
pub(super) struct Call {
    pub service: Service,
    pub element: Element,
    _share: Share,
}

impl Call {
    pub fn read(collector: &Collector, service: Service, body: Upload) -> Result<Self, Problem> {
        let (envelope, _share) = parse(collector, body, Exception::Implementation)?;
        if (envelope.namespace.as_str(), envelope.name.as_str()) != (ENVELOPE, "Envelope") {
            return Err(Problem::bad_request("the body is not a SOAP 1.1 Envelope"));
        }
        let headers = envelope.child("Header").into_iter().flat_map(|header| &header.children);
        if let Some(unknown) = headers.into_iter().find(|header| must_be_understood(header)) {
            return Err(Problem::bad_request(format!(
                "the header {:.60} is not understood",
                unknown.name
            )));
        }
        let body = envelope.children.into_iter().find(|child| child.name == "Body");
        let element = body.and_then(|body| body.children.into_iter().next());
        Ok(Self {
            service,
            element: element.ok_or(Problem::bad_request("the Envelope has no operation"))?,
            _share,
        })
    }

    pub fn text(&self, name: &str) -> Result<String, Problem> {
        self.element.child(name).map(|child| child.text.clone()).ok_or_else(|| self.lacks(name))
    }

    pub fn take(&mut self, name: &str) -> Result<Element, Problem> {
        let index = self.element.children.iter().position(|child| child.name == name);
        Ok(self.element.children.swap_remove(index.ok_or_else(|| self.lacks(name))?))
    }

    fn lacks(&self, name: &str) -> Problem {
        Problem::bad_request(format!("{:.60} needs <{name}>", self.element.name))
    }
}

fn must_be_understood(header: &Element) -> bool {
    header
        .attributes
        .iter()
        .any(|it| it.name == "mustUnderstand" && matches!(&*it.value, "1" | "true"))
}

/// `content` may give a share of ALE's memory, which is kept until the answer has been sent.
pub(super) fn answer(
    service: Service,
    name: &str,
    content: impl FnOnce(&mut Writer) -> Option<Share>,
) -> Response {
    let mut share = None;
    let text = envelope(service, |xml| {
        xml.element(&format!("service:{name}"), |xml| share = content(xml))
    });
    let body = Bytes::from_owner(Answer { text, _share: share });
    ([(header::CONTENT_TYPE, SOAP_TYPE)], body).into_response()
}

/// A fault has the status 500, but a client needs 401 and 403 to know that it is about its token.
pub(super) fn fault(service: Service, problem: Problem) -> Response {
    let is_security = matches!(problem.status(), StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN);
    let fallback = if is_security { Exception::Security } else { Exception::Implementation };
    let exception = problem.exception().unwrap_or(fallback);
    let code = if problem.status().is_client_error() { "soap:Client" } else { "soap:Server" };
    let text = envelope(service, |xml| {
        xml.element("soap:Fault", |xml| {
            xml.leaf("faultcode", code);
            xml.leaf("faultstring", problem.detail());
            xml.element("detail", |xml| {
                xml.element(&format!("service:{}", exception.name()), |xml| {
                    xml.leaf("reason", problem.detail());
                    if exception == Exception::Implementation {
                        xml.leaf("severity", "ERROR");
                    }
                });
            });
        });
    });
    let mut response = problem.into_response().map(|_| Body::from(text));
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(SOAP_TYPE));
    if !is_security && response.status() != StatusCode::PAYLOAD_TOO_LARGE {
        *response.status_mut() = StatusCode::INTERNAL_SERVER_ERROR;
    }
    response
}

fn envelope(service: Service, body: impl FnOnce(&mut Writer)) -> String {
    Writer::document(|xml| {
        xml.element("soap:Envelope", |xml| {
            xml.attribute("xmlns:soap", ENVELOPE);
            xml.attribute("xmlns:service", service.namespace());
            declare_namespaces(xml);
            xml.element("soap:Body", body);
        });
    })
}
