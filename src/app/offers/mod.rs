//! The operator's side of an offer: answers round by round, links out and replies back.

mod better;
mod desk;
mod panel;
mod replies;
mod rounds;
mod share;

pub use panel::Panel;
pub use replies::{ReplyBox, ReplyScreen};
pub use share::{Share, ShareDialog, SharedLink, random_number};
