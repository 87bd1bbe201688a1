//! A data folder, and the starting of its nodes: all of a service's, or one of a cluster's.

mod adoption;
mod alone;
mod check;
mod copy;
mod data_folder;
mod error;
mod files;
mod local;
mod manifest;
mod marker;
mod member;
mod source;
mod storage;
mod tokens;

pub use self::{
    check::{Checked, check_service},
    copy::{copy_service, founding},
    data_folder::DataFolder,
    error::FolderError,
    files::{replace_file, sync_folder},
    member::Joining,
    storage::{RESTORING, Storage},
    tokens::TokenDesk,
};
