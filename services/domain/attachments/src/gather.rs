//! Gives a copy of a service the files of its attachments.

use std::{fs, io, path::Path};

use bytes::Bytes;
use journal::Archive;
use stock::DataFolder;

use crate::{Attachment, attachment::archived, blobs::blob_folder, keeper::keepers};

/// They come from the original's data folder, or from its archive. It tells the names and
/// checksums of those that cannot be had.
pub async fn gather(
    copy: &DataFolder,
    original: &Path,
    archive: Option<&dyn Archive>,
) -> io::Result<Vec<(String, String)>> {
    let (stock, membership) = (copy.stock(), copy.stock().membership());
    let records = stock.current_catalogue(|all| {
        Vec::from_iter(
            all.attachments("").map(|(name, record)| (name.to_owned(), Attachment::decode(record))),
        )
    });
    stock
        .local_nodes()
        .try_for_each(|it| fs::create_dir_all(blob_folder(copy.path(), stock, it.node())))?;
    let mut lacking = Vec::new();
    for (name, attachment) in records {
        let attachment = attachment
            .ok_or_else(|| io::Error::other(format!("the record of {name} is damaged")))?;
        let (file, mut found) = (attachment.id.to_string(), None);
        for node in membership.mesh.nodes() {
            let bytes = fs::read(blob_folder(original, stock, *node).join(&file)).map(Bytes::from);
            if let Ok(bytes) = bytes
                && attachment.matches(&bytes).await
            {
                found = Some(bytes);
                break;
            }
        }
        if let (None, Some(archive)) = (&found, archive)
            && let Ok(bytes) = archive.get(&archived(attachment.id)).await
        {
            found = attachment.matches(&bytes).await.then_some(bytes);
        }
        let Some(bytes) = found else {
            lacking.push((name, attachment.sha256));
            continue;
        };
        for node in keepers(&membership, &name) {
            fs::write(blob_folder(copy.path(), stock, node).join(&file), &bytes)?;
        }
    }
    Ok(lacking)
}
