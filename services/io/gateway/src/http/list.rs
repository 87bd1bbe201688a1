//! Lists: paged as JSON or XML, and paged or whole as CSV.

use std::{collections::BTreeMap, io, ops::Range};

use axum::{
    body::Body,
    http::{HeaderValue, header},
    response::IntoResponse,
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use futures_util::{StreamExt, stream};
use serde::Serialize;
use serde_json::Value;
use stock::{Key, Routed, Stock};
use utoipa::{IntoParams, ToSchema};

use super::{Accept, Explain, Params, Problem, Reply, Routing, in_time};

const DEFAULT_LIMIT: u64 = 1000;
const MAX_LIMIT: u64 = 10_000;
const MAX_NUMBERED_ROWS: usize = 100_000;

#[derive(Debug, Clone, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct Paging {
    /// The most rows to give; 1,000 by default. CSV without a limit is the whole list.
    #[param(value_type = Option<u64>, minimum = 1, maximum = 10000)]
    pub limit: usize,
    /// The `next` of the page before.
    #[param(value_type = Option<String>)]
    cursor: Option<Vec<u8>>,
    /// Whether all later pages will be asked for too.
    #[param(ignore)]
    pub is_whole: bool,
}

impl Paging {
    /// The cursor as `read` makes sense of it.
    pub fn after<T>(&self, read: impl FnOnce(&[u8]) -> Option<T>) -> Result<Option<T>, Problem> {
        self.cursor.as_deref().map(|bytes| read(bytes).ok_or_else(bad_cursor)).transpose()
    }

    /// For a list of records.
    pub fn after_key(&self) -> Option<Key> {
        self.cursor.clone().map(Key)
    }

    /// A page of rows that are in the order of their keys.
    pub fn of_sorted<T>(&self, rows: impl Iterator<Item = (Vec<u8>, T)>) -> Listed<T> {
        let mut rows = rows.skip_while(|(key, _)| self.cursor.as_ref().is_some_and(|at| key <= at));
        let (mut keys, page): (Vec<_>, _) = rows.by_ref().take(self.limit).unzip();
        Listed { rows: page, next: rows.next().and_then(|_| keys.pop()), total: None }
    }

    /// The numbers of the page's rows, for a list that has no keys and is made from its start.
    pub fn by_number(&self) -> Result<Range<usize>, Problem> {
        let start = self
            .after(|bytes| Some(u32::from_be_bytes(bytes.try_into().ok()?) as usize))?
            .unwrap_or(0);
        let too_far = || {
            Problem::bad_request(format!(
                "only the first {MAX_NUMBERED_ROWS} rows can be listed; narrow the query"
            ))
        };
        // Each page costs as much as all before it, so a whole list is made in one.
        let end = if self.is_whole { MAX_NUMBERED_ROWS } else { start + self.limit };
        (start < MAX_NUMBERED_ROWS).then_some(start..end).ok_or_else(too_far)
    }
}

fn bad_cursor() -> Problem {
    Problem::bad_request("cursor is not the `next` of an earlier page of this list")
}

/// One page, and the cursor of the next.
pub(crate) struct Listed<T> {
    pub rows: Vec<T>,
    pub next: Option<Vec<u8>>,
    /// A field that counts the whole list.
    pub total: Option<(&'static str, u64)>,
}

impl<T> Listed<T> {
    pub fn of_records<S>((all, next): (Vec<S>, Option<Key>), row: impl FnMut(S) -> T) -> Self {
        Self { rows: all.into_iter().map(row).collect(), next: next.map(|key| key.0), total: None }
    }

    /// `rows` are those from the list's start, of which there are `count` in all.
    pub fn numbered(page: Range<usize>, rows: impl Iterator<Item = T>, count: u64) -> Self {
        let next = (count > page.end as u64).then(|| (page.end as u32).to_be_bytes().into());
        Self { rows: rows.skip(page.start).collect(), next, total: None }
    }
}

pub(crate) trait ListRow: Serialize + Send + 'static {
    /// Each CSV column's heading, and a JSON pointer to its field.
    fn columns(params: &Params) -> &'static [(&'static str, &'static str)];
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct List<T> {
    #[serde(flatten)]
    #[schema(ignore)]
    total: BTreeMap<&'static str, u64>,
    items: Vec<T>,
    /// The cursor of the next page, or null at the end.
    next: Option<String>,
    #[serde(flatten)]
    routing: Routing,
}

impl<T> List<T> {
    /// All of a list that no node was asked for.
    pub fn unrouted(items: Vec<T>, complete: bool) -> Self {
        Self { total: BTreeMap::new(), items, next: None, routing: Routing::none(complete) }
    }
}

/// A list that is at hand as a whole. `row` gives each its key, and they are in the keys' order.
pub(crate) async fn list_sorted<S: Clone + Send + Sync + 'static, T: ListRow>(
    stock: Stock,
    accept: Accept,
    params: Params,
    all: Routed<Vec<S>>,
    row: fn(S) -> (Vec<u8>, T),
) -> Reply {
    let page = move |paging: Paging| {
        let is_past = |it: &S| paging.cursor.as_ref().is_some_and(|at| row(it.clone()).0 <= *at);
        let later = all.value[all.value.partition_point(is_past)..].iter().cloned();
        let value = paging.of_sorted(later.map(row));
        Routed { value, complete: all.complete, route: all.route.clone() }
    };
    list(stock, accept, params, move |_, paging| std::future::ready(Ok(page(paging)))).await
}

pub(crate) async fn list<
    T: ListRow,
    Page: Future<Output = Result<Routed<Listed<T>>, Problem>> + Send + 'static,
>(
    stock: Stock,
    accept: Accept,
    params: Params,
    fetch: impl Fn(Stock, Paging) -> Page + Send + Sync + 'static,
) -> Reply {
    let given = params.number("limit")?;
    let is_whole = accept.prefers_csv() && given.is_none();
    let limit = given.unwrap_or(if is_whole { MAX_LIMIT } else { DEFAULT_LIMIT });
    if !(1..=MAX_LIMIT).contains(&limit) {
        return Err(Problem::bad_request(format!("limit must be from 1 to {MAX_LIMIT}")));
    }
    let cursor = params.get::<String>("cursor")?.map(|text| BASE64.decode(text));
    let (limit, cursor) = (limit as usize, cursor.transpose().map_err(|_| bad_cursor())?);
    let explain = Explain::of(&params)?;
    let first = fetch(stock.clone(), Paging { limit, cursor, is_whole }).await?;
    let (Listed { rows, next, total }, routing) = explain.split(first, &stock);
    if !accept.prefers_csv() {
        let next = next.map(|cursor| BASE64.encode(cursor));
        return accept.render(
            "list",
            &List { total: total.into_iter().collect(), items: rows, next, routing },
        );
    }
    if !routing.complete {
        return Err(Problem::incomplete());
    }

    let columns = T::columns(&params);
    let heading = csv_line(columns.iter().map(|(heading, _)| heading.to_string()));
    let start = stream::iter([Ok([heading, csv(&rows, columns)].concat())]);
    let link = next.as_ref().filter(|_| !is_whole).and_then(|cursor| {
        let query = params.query_with("cursor", &BASE64.encode(cursor));
        HeaderValue::from_str(&format!("<?{query}>; rel=\"next\"")).ok()
    });
    let rest = stream::try_unfold(next.filter(|_| is_whole), move |cursor| {
        let page =
            cursor.is_some().then(|| fetch(stock.clone(), Paging { limit, cursor, is_whole }));
        async move {
            let Some(page) = page else { return Ok(None) };
            // The status has been sent. Breaking the connection is the only way left to say so.
            let page = in_time(page).await.flatten().ok().filter(|page| page.complete);
            let Listed { rows, next, .. } = page.ok_or(io::Error::other("incomplete"))?.value;
            Ok::<_, io::Error>(Some((csv(&rows, columns), next)))
        }
    });
    let headers = [(header::CONTENT_TYPE, "text/csv; charset=utf-8"), (header::VARY, "accept")];
    let mut response = (headers, Body::from_stream(start.chain(rest))).into_response();
    response.headers_mut().extend(link.map(|link| (header::LINK, link)));
    Ok(response)
}

fn csv<T: Serialize>(rows: &[T], columns: &[(&str, &str)]) -> String {
    let line = |row| {
        let row = serde_json::to_value(row).unwrap_or_default();
        csv_line(columns.iter().map(|(_, pointer)| match row.pointer(pointer) {
            None | Some(Value::Null) => String::new(),
            // A spreadsheet would run such text as a formula.
            Some(Value::String(text)) if text.starts_with(['=', '+', '-', '@']) => {
                format!("'{text}")
            }
            Some(Value::String(text)) => text.clone(),
            Some(other) => other.to_string(),
        }))
    };
    rows.iter().map(line).collect()
}

/// RFC 4180. A semicolon or tab is quoted too, since some spreadsheets split on those.
fn csv_line(cells: impl Iterator<Item = String>) -> String {
    let quote = |cell: String| {
        let is_plain = !cell.contains([',', ';', '\t', '"', '\n', '\r']);
        if is_plain { cell } else { format!("\"{}\"", cell.replace('"', "\"\"")) }
    };
    cells.map(quote).collect::<Vec<_>>().join(",") + "\r\n"
}
