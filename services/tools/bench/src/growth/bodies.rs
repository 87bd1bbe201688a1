//! Bodies that take far more memory than their size, once they are parsed.

use anyhow::{Result, ensure};
use reqwest::Method;

use super::times::Times;
use crate::server::Server;

const PALLET: &str = "/v1/containers/urn:epc:id:sscc:0614141.0000000001";

pub async fn refusals(server: &Server, items: u32, times: &mut Times) -> Result<()> {
    let (strings, comments) = (20 * items, 8 * items);
    let contents = format!(r#"{{"contents":[{}""]}}"#, r#""","#.repeat(strings as usize - 1));
    let refuse = async || {
        let status = server.status(Method::PUT, PALLET, contents.clone()).await?;
        ensure!(status == 422, "a list of empty strings got {status}");
        Ok(())
    };
    times.best("refusing a container's contents", (strings, "strings"), refuse).await?;

    let tree = format!("<a>{}</a>", "<!---->b".repeat(comments as usize));
    let load = async || {
        let status = server.status(Method::PUT, "/v1/trees/comments", tree.clone()).await?;
        ensure!(status == 200 || status == 413, "a tree of comments got {status}");
        Ok(())
    };
    times.best("loading or refusing a tree", (comments, "comments"), load).await
}
