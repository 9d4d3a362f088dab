//! From a script's objects to a circuit.

use super::controls::{self, Switch};
use super::objects::{Assembly, Object, Objects};
use super::settings::Settings;
use super::value::not_modelled;
use crate::error::ensure;
use crate::{Error, Result};

impl<'a> Assembly<'a> {
    /// Its buses have no bases yet.
    pub fn of(objects: &'a Objects, settings: &'a Settings) -> Result<Self> {
        ensure!(objects.find("vsource", "source").is_some(), "there is no New Circuit: open the master file");
        if settings.solved_hertz.is_some_and(|hertz| hertz != settings.hertz) {
            return Err(not_modelled("a frequency other than the base frequency"));
        }
        let (circuit, warnings, buses, elements, line_constants, switched, entries) = Default::default();
        let mut assembly =
            Self { circuit, objects, settings, warnings, buses, elements, line_constants, switched, entries };
        assembly.each(|object, assembly| {
            if let Some((position, terminal)) =
                object.spec::<Switch>().map(|switch| switch.opened(objects)).transpose()?.flatten()
            {
                assembly.switched.entry(position).or_default().push((terminal, None));
            }
            Ok(())
        })?;
        for object in &objects.all {
            assembly.elements.push(None);
            if object.is_enabled {
                object.spec.assemble(object, &mut assembly).map_err(|error| blame(object, error))?;
            }
        }
        ensure!(assembly.circuit.elements.iter().any(|element| element.is_source()), "every source is disabled");
        assembly.each(controls::assemble).map(|()| assembly)
    }

    fn each(&mut self, act: impl Fn(&Object, &mut Self) -> Result<()>) -> Result<()> {
        let mut enabled = self.objects.all.iter().filter(|object| object.is_enabled);
        enabled.try_for_each(|object| act(object, self).map_err(|error| blame(object, error)))
    }
}

fn blame(object: &Object, error: Error) -> Error {
    object.place.around(error.at(object.label()))
}
