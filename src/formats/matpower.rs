use super::Notes;
use crate::grid::Feeder;
use crate::{Error, Result};

pub(super) fn read(_: &str, _: &mut Notes) -> Result<Feeder> {
    Err(Error::new("matpower files are not read yet"))
}

pub(super) fn is_case(text: &str) -> bool {
    text.contains("mpc.bus")
}
