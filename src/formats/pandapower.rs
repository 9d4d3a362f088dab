use super::Notes;
use crate::grid::Feeder;
use crate::{Error, Result};

pub(super) fn read(_: &str, _: &mut Notes) -> Result<Feeder> {
    Err(Error::new("pandapower files are not read yet"))
}
