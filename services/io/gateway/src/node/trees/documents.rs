use axum::{
    extract::State,
    http::{StatusCode, header},
    response::IntoResponse,
};
use bytes::Bytes;
use serde::Serialize;
use serde_json::Value;
use trees::{FragmentStatus, TreeUpdate, VIEWS};
use utoipa::ToSchema;
use xmltree::xpath::{Answer, Scalar, text_of};

use super::rows::write_rows;
use crate::{
    http::{
        Accept, Explain, List, ListRow, Paging, Params, Reply, Routing, Segment, Upload, Versioned,
        XML_TYPE, large_query, list_sorted,
    },
    node::App,
    shapes::bulk::{BulkResult, EncodingParam},
};

#[derive(Serialize, ToSchema)]
struct Tree {
    name: String,
    read_only: bool,
}

#[derive(Serialize, ToSchema)]
struct LoadedTree {
    name: String,
    elements: usize,
    fragments: usize,
}

#[derive(Serialize, ToSchema)]
struct XPathAnswer {
    /// `number`, `string`, `boolean` or `nodes`.
    r#type: &'static str,
    /// Nodes are a list in document order: an element as its XML, and any other as its string value.
    /// A number that JSON lacks is the text `NaN`, `Infinity` or `-Infinity`.
    value: Value,
    #[serde(flatten)]
    routing: Routing,
}

#[derive(Serialize, ToSchema)]
struct Fragment {
    /// An XPath to its root.
    root: String,
    nodes: Vec<String>,
    /// The nodes that are copying it.
    incoming: Vec<String>,
    /// In queries a second. A large query, and a write, count by their work.
    load: f64,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes a body")]
struct UpdateBatch {
    #[schema(inline)]
    updates: Vec<Update>,
}

/// It has one of `value`, `add` and `remove`.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes a body")]
struct Update {
    /// An XPath to one element or attribute.
    path: String,
    value: Option<String>,
    /// Of two values, that with the later time stands. It is the time of arrival by default.
    at: Option<String>,
    /// An element with an id, as XML. It becomes the last child, or replaces the one with that id.
    add: Option<String>,
    remove: Option<bool>,
}

impl ListRow for Tree {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("name", "/name"), ("read_only", "/read_only")]
    }
}

impl ListRow for Fragment {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("root", "/root"), ("nodes", "/nodes"), ("load", "/load")]
    }
}

/// List the trees
#[utoipa::path(get, path = "/v1/trees", tag = "Trees", security(("token" = ["viewer"])), params(Paging),
    responses((status = 200, description = "The trees, by name", body = List<Tree>)))]
pub(super) async fn list_trees(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let names = app.trees.names().await;
    let row = |name: xmltree::Text| {
        (name.as_bytes().into(), Tree { read_only: VIEWS.contains(&&*name), name: name.into() })
    };
    list_sorted(app.stock, accept, params, names, row).await
}

/// Ask a tree in XPath 1.0
///
/// Without `xpath`, the answer is the whole tree as XML.
#[utoipa::path(get, path = "/v1/trees/{name}", tag = "Trees", security(("token" = ["viewer"])),
    params(("name" = String, Path), ("xpath" = Option<String>, Query), Explain),
    responses((status = 200, description = "The answer", body = XPathAnswer)))]
pub(super) async fn get_tree(
    State(app): State<App>,
    Segment(name): Segment<String>,
    accept: Accept,
    params: Params,
) -> Reply {
    let (explain, Some(xpath)) = (Explain::of(&params)?, params.get::<String>("xpath")?) else {
        // A tree is anyone's XML, and may be XHTML with scripts in it.
        let headers = [
            (header::CONTENT_TYPE, XML_TYPE),
            (
                header::CONTENT_SECURITY_POLICY,
                "sandbox; default-src 'none'; style-src 'unsafe-inline'",
            ),
        ];
        let _turn = large_query().await;
        let document = Bytes::from(app.trees.document(&name).await?);
        return Ok((headers, document.clone()).into_response().tagged(&document));
    };
    let (answer, routing) = explain.split(app.trees.query(&name, &xpath).await?, &app.stock);
    let (r#type, value) = match answer {
        Answer::Nodes(harvest) => ("nodes", harvest.texts.into()),
        Answer::Scalar(Scalar::Boolean(truth)) => ("boolean", truth.into()),
        Answer::Scalar(Scalar::Text(text)) => ("string", text.into()),
        Answer::Scalar(Scalar::Number(number)) if !number.is_finite() => {
            ("number", text_of(number).into())
        }
        Answer::Scalar(Scalar::Number(number))
            if number as i64 as f64 == number && number < 9e15 =>
        {
            ("number", (number as i64).into())
        }
        Answer::Scalar(Scalar::Number(number)) => ("number", number.into()),
    };
    accept.render("answer", &XPathAnswer { r#type, value, routing })
}

/// Load a tree
///
/// It replaces any tree of that name, and is spread over the nodes.
#[utoipa::path(put, path = "/v1/trees/{name}", tag = "Trees", security(("token" = ["admin"])),
    params(("name" = String, Path)), request_body(content = String, content_type = "application/xml"),
    responses((status = 200, description = "It is on disk", body = LoadedTree)))]
pub(super) async fn put_tree(
    State(app): State<App>,
    Segment(name): Segment<String>,
    accept: Accept,
    body: Upload,
) -> Reply {
    let (elements, fragments) = app.trees.load(&name, &body.bytes).await?;
    accept.acknowledge("tree", &LoadedTree { name, elements, fragments })
}

/// Delete a tree
#[utoipa::path(delete, path = "/v1/trees/{name}", tag = "Trees", security(("token" = ["admin"])),
    params(("name" = String, Path)), responses((status = 204, description = "It is deleted")))]
pub(super) async fn delete_tree(State(app): State<App>, Segment(name): Segment<String>) -> Reply {
    app.trees.delete(&name).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

/// Change values, and add or remove objects
#[utoipa::path(post, path = "/v1/trees/{name}/updates", tag = "Trees", security(("token" = ["staff"])),
    params(("name" = String, Path), EncodingParam),
    request_body(content((UpdateBatch = "application/json"), (String = "text/csv"), (String = "application/xml"))),
    responses((status = 200, description = "The good rows are on disk", body = BulkResult)))]
pub(super) async fn post_updates(
    State(app): State<App>,
    Segment(name): Segment<String>,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let write = |rows: Vec<_>| async move { app.trees.update(&name, None, &rows).await };
    write_rows::<TreeUpdate, _>(accept, &params, &body, write).await
}

/// Show where a tree is cut, and who holds each fragment
#[utoipa::path(get, path = "/v1/trees/{name}/fragments", tag = "Trees", security(("token" = ["viewer"])),
    params(("name" = String, Path), Paging),
    responses((status = 200, description = "The fragments, from the root down", body = List<Fragment>)))]
pub(super) async fn list_fragments(
    State(app): State<App>,
    Segment(name): Segment<String>,
    accept: Accept,
    params: Params,
) -> Reply {
    let mut fragments = app.trees.fragments(&name).await?;
    fragments.value.sort_by(|a, b| a.root.cmp(&b.root));
    let row = |FragmentStatus { root, nodes, incoming, load }| {
        (
            root.as_bytes().into(),
            Fragment { root, nodes, incoming, load: (load * 10.0).round() / 10.0 },
        )
    };
    list_sorted(app.stock, accept, params, fragments, row).await
}
