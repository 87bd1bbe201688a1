use intake::Kind;
use trees::{RowsOutcome, TreeResult};

use crate::{
    http::{Accept, Params, Reply, Upload},
    shapes::bulk,
};

/// A bulk write whose rows can be judged only against the tree.
pub(super) async fn write_rows<K: Kind, F: Future<Output = TreeResult<RowsOutcome>>>(
    accept: Accept,
    params: &Params,
    body: &Upload,
    write: impl FnOnce(Vec<(u64, K::Row)>) -> F,
) -> Reply {
    let (rows, mut result) =
        bulk::read_with::<K, _>(body, params, |number, row| Ok((number, row)))?;
    let RowsOutcome { accepted, rejected } = write(rows).await?;
    result.revise(accepted, rejected);
    result.reply(accept)
}
