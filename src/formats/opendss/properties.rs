//! OpenDSS's names, in its order. A value with no name goes to the next property, and a shortened name to the first that fits.

#[rustfmt::skip]
pub(super) const SOURCE: &[&str] = &[
    "bus1", "basekv", "pu", "angle", "frequency", "phases", "mvasc3", "mvasc1", "x1r1", "x0r0", "isc3", "isc1", "r1",
    "x1", "r0", "x0", "scantype", "sequence", "bus2", "z1", "z0", "z2", "puz1", "puz0", "puz2", "basemva", "yearly",
    "daily", "duty", "model", "puzideal", "spectrum", "basefreq", "enabled", "like",
];

#[rustfmt::skip]
pub(super) const LINE_CODE: &[&str] = &[
    "nphases", "r1", "x1", "r0", "x0", "c1", "c0", "units", "rmatrix", "xmatrix", "cmatrix", "basefreq", "normamps",
    "emergamps", "faultrate", "pctperm", "repair", "kron", "rg", "xg", "rho", "neutral", "b1", "b0", "seasons",
    "ratings", "linetype", "like",
];

#[rustfmt::skip]
pub(super) const LINE: &[&str] = &[
    "bus1", "bus2", "linecode", "length", "phases", "r1", "x1", "r0", "x0", "c1", "c0", "rmatrix", "xmatrix", "cmatrix",
    "switch", "rg", "xg", "rho", "geometry", "units", "spacing", "wires", "earthmodel", "cncables", "tscables", "b1",
    "b0", "seasons", "ratings", "linetype", "normamps", "emergamps", "faultrate", "pctperm", "repair", "basefreq",
    "enabled", "like",
];

#[rustfmt::skip]
pub(super) const WIRE: &[&str] = &[
    "rdc", "rac", "runits", "gmrac", "gmrunits", "radius", "radunits", "normamps", "emergamps", "diam", "seasons",
    "ratings", "capradius", "like",
];

#[rustfmt::skip]
pub(super) const NEUTRAL_CABLE: &[&str] = &[
    "k", "diastrand", "gmrstrand", "rstrand", "epsr", "inslayer", "diains", "diacable", "rdc", "rac", "runits", "gmrac",
    "gmrunits", "radius", "radunits", "normamps", "emergamps", "diam", "seasons", "ratings", "capradius", "like",
];

#[rustfmt::skip]
pub(super) const SHIELDED_CABLE: &[&str] = &[
    "diashield", "tapelayer", "tapelap", "epsr", "inslayer", "diains", "diacable", "rdc", "rac", "runits", "gmrac",
    "gmrunits", "radius", "radunits", "normamps", "emergamps", "diam", "seasons", "ratings", "capradius", "like",
];

#[rustfmt::skip]
pub(super) const SPACING: &[&str] = &[
    "nconds", "nphases", "x", "h", "units", "like",
];

#[rustfmt::skip]
pub(super) const GEOMETRY: &[&str] = &[
    "nconds", "nphases", "cond", "wire", "x", "h", "units", "normamps", "emergamps", "reduce", "spacing", "wires",
    "cncable", "tscable", "cncables", "tscables", "seasons", "ratings", "linetype", "like",
];

#[rustfmt::skip]
pub(super) const TRANSFORMER_CODE: &[&str] = &[
    "phases", "windings", "wdg", "conn", "kv", "kva", "tap", "%r", "rneut", "xneut", "conns", "kvs", "kvas", "taps",
    "xhl", "xht", "xlt", "xscarray", "thermal", "n", "m", "flrise", "hsrise", "%loadloss", "%noloadloss", "normhkva",
    "emerghkva", "maxtap", "mintap", "numtaps", "%imag", "ppm_antifloat", "%rs", "x12", "x13", "x23", "rdcohms",
    "seasons", "ratings", "like",
];

#[rustfmt::skip]
pub(super) const TRANSFORMER: &[&str] = &[
    "phases", "windings", "wdg", "bus", "conn", "kv", "kva", "tap", "%r", "rneut", "xneut", "buses", "conns", "kvs",
    "kvas", "taps", "xhl", "xht", "xlt", "xscarray", "thermal", "n", "m", "flrise", "hsrise", "%loadloss",
    "%noloadloss", "normhkva", "emerghkva", "sub", "maxtap", "mintap", "numtaps", "subname", "%imag", "ppm_antifloat",
    "%rs", "bank", "xfmrcode", "xrconst", "x12", "x13", "x23", "leadlag", "wdgcurrents", "core", "rdcohms", "seasons",
    "ratings", "normamps", "emergamps", "faultrate", "pctperm", "repair", "basefreq", "enabled", "like",
];

#[rustfmt::skip]
pub(super) const LOAD: &[&str] = &[
    "phases", "bus1", "kv", "kw", "pf", "model", "yearly", "daily", "duty", "growth", "conn", "kvar", "rneut", "xneut",
    "status", "class", "vminpu", "vmaxpu", "vminnorm", "vminemerg", "xfkva", "allocationfactor", "kva", "%mean",
    "%stddev", "cvrwatts", "cvrvars", "kwh", "kwhdays", "cfactor", "cvrcurve", "numcust", "zipv", "%seriesrl",
    "relweight", "vlowpu", "puxharm", "xrharm", "spectrum", "basefreq", "enabled", "like",
];

#[rustfmt::skip]
pub(super) const CAPACITOR: &[&str] = &[
    "bus1", "bus2", "phases", "kvar", "kv", "conn", "cmatrix", "cuf", "r", "xl", "harm", "numsteps", "states",
    "normamps", "emergamps", "faultrate", "pctperm", "repair", "basefreq", "enabled", "like",
];

#[rustfmt::skip]
pub(super) const REACTOR: &[&str] = &[
    "bus1", "bus2", "phases", "kvar", "kv", "conn", "rmatrix", "xmatrix", "parallel", "r", "x", "rp", "z1", "z2", "z0",
    "z", "rcurve", "lcurve", "lmh", "normamps", "emergamps", "faultrate", "pctperm", "repair", "basefreq", "enabled",
    "like",
];

#[rustfmt::skip]
pub(super) const GENERATOR: &[&str] = &[
    "phases", "bus1", "kv", "kw", "pf", "kvar", "model", "vminpu", "vmaxpu", "yearly", "daily", "duty", "dispmode",
    "dispvalue", "conn", "status", "class", "vpu", "maxkvar", "minkvar", "pvfactor", "forceon", "kva", "mva", "xd",
    "xdp", "xdpp", "h", "d", "usermodel", "userdata", "shaftmodel", "shaftdata", "dutystart", "debugtrace", "balanced",
    "xrdp", "usefuel", "fuelkwh", "%fuel", "%reserve", "refuel", "dynamiceq", "dynout", "spectrum", "basefreq",
    "enabled", "like",
];

#[rustfmt::skip]
pub(super) const PV: &[&str] = &[
    "phases", "bus1", "kv", "irradiance", "pmpp", "%pmpp", "temperature", "pf", "conn", "kvar", "kva", "%cutin",
    "%cutout", "effcurve", "p-tcurve", "%r", "%x", "model", "vminpu", "vmaxpu", "balanced", "limitcurrent", "yearly",
    "daily", "duty", "tyearly", "tdaily", "tduty", "class", "usermodel", "userdata", "debugtrace", "varfollowinverter",
    "dutystart", "wattpriority", "pfpriority", "%pminnovars", "%pminkvarmax", "kvarmax", "kvarmaxabs", "kvdc", "kp",
    "pitol", "safevoltage", "safemode", "dynamiceq", "dynout", "controlmode", "amplimit", "amplimitgain", "spectrum",
    "basefreq", "enabled", "like",
];

#[rustfmt::skip]
pub(super) const CURVE: &[&str] = &[
    "npts", "points", "yarray", "xarray", "csvfile", "sngfile", "dblfile", "x", "y", "xshift", "yshift", "xscale",
    "yscale", "like",
];

#[rustfmt::skip]
pub(super) const SHAPE: &[&str] = &[
    "npts", "interval", "mult", "hour", "mean", "stddev", "csvfile", "sngfile", "dblfile", "action", "qmult",
    "useactual", "pmax", "qmax", "sinterval", "minterval", "pbase", "qbase", "pmult", "pqcsvfile", "memorymapping",
    "interpolation", "like",
];

#[rustfmt::skip]
pub(super) const REGULATOR: &[&str] = &[
    "transformer", "winding", "vreg", "band", "ptratio", "ctprim", "r", "x", "bus", "delay", "reversible", "revvreg",
    "revband", "revr", "revx", "tapdelay", "debugtrace", "maxtapchange", "inversetime", "tapwinding", "vlimit",
    "ptphase", "revthreshold", "revdelay", "revneutral", "eventlog", "remoteptratio", "tapnum", "reset", "ldc_z",
    "rev_z", "cogen", "basefreq", "enabled", "like",
];

#[rustfmt::skip]
pub(super) const CAPACITOR_CONTROL: &[&str] = &[
    "element", "terminal", "capacitor", "type", "ptratio", "ctratio", "onsetting", "offsetting", "delay",
    "voltoverride", "vmax", "vmin", "delayoff", "deadtime", "ctphase", "ptphase", "vbus", "eventlog", "usermodel",
    "userdata", "pctminkvar", "reset", "controlsignal", "basefreq", "enabled", "like",
];

#[rustfmt::skip]
pub(super) const SWITCH: &[&str] = &[
    "switchedobj", "switchedterm", "action", "lock", "delay", "normal", "state", "reset", "basefreq", "enabled", "like",
];

#[rustfmt::skip]
pub(super) const COMMANDS: &[&str] = &[
    "new", "edit", "more", "m", "~", "select", "save", "show", "solve", "enable", "disable", "plot", "reset", "compile",
    "set", "dump", "open", "close", "redirect", "help", "quit", "?", "next", "panel", "sample", "clear", "about",
    "calcvoltagebases", "setkvbase", "buildy", "get", "init", "export", "fileedit", "voltages", "currents", "powers",
    "seqvoltages", "seqcurrents", "seqpowers", "losses", "phaselosses", "cktlosses", "allocateloads", "formedit",
    "totals", "capacity", "classes", "userclasses", "zsc", "zsc10", "zscrefresh", "ysc", "puvoltages", "varvalues",
    "varnames", "buscoords", "makebuslist", "makeposseq", "reduce", "interpolate", "alignfile", "top", "rotate",
    "vdiff", "summary", "distribute", "di_plot", "comparecases", "yearlycurves", "cd", "visualize", "closedi", "doscmd",
    "estimate", "reconductor", "addbusmarker", "uuids", "guids", "setloadandgenkv", "cvrtloadshapes", "nodediff",
    "rephase", "setbusxy", "updatestorage", "obfuscate", "latlongcoords", "batchedit", "pstcalc", "variable",
    "reprocessbuses", "clearbusmarkers", "relcalc", "var", "cleanup", "finishtimestep", "nodelist", "connect",
    "disconnect", "remove", "giscoords", "clearall",
];

#[rustfmt::skip]
pub(super) const OPTIONS: &[&str] = &[
    "type", "element", "hour", "sec", "year", "frequency", "stepsize", "mode", "random", "number", "time", "class",
    "object", "circuit", "editor", "tolerance", "maxiterations", "h", "loadmodel", "loadmult", "normvminpu",
    "normvmaxpu", "emergvminpu", "emergvmaxpu", "%mean", "%stddev", "ldcurve", "%growth", "genkw", "genpf", "capkvar",
    "addtype", "allowduplicates", "zonelock", "ueweight", "lossweight", "ueregs", "lossregs", "voltagebases",
    "algorithm", "trapezoidal", "autobuslist", "controlmode", "tracecontrol", "genmult", "defaultdaily",
    "defaultyearly", "allocationfactors", "cktmodel", "pricesignal", "pricecurve", "terminal", "basefrequency",
    "harmonics", "maxcontroliter", "bus", "datapath", "keeplist", "reduceoption", "demandinterval", "%normal",
    "diverbose", "casename", "markercode", "nodewidth", "log", "recorder", "overloadreport", "voltexceptionreport",
    "cfactors", "showexport", "numallociterations", "defaultbasefrequency", "markswitches", "switchmarkercode",
    "daisysize", "marktransformers", "transmarkercode", "transmarkersize", "loadshapeclass", "earthmodel", "querylog",
    "markcapacitors", "markregulators", "markpvsystems", "markstorage", "capmarkercode", "regmarkercode",
    "pvmarkercode", "storemarkercode", "capmarkersize", "regmarkersize", "pvmarkersize", "storemarkersize",
    "neglectloady", "markfuses", "fusemarkercode", "fusemarkersize", "markreclosers", "reclosermarkercode",
    "reclosermarkersize", "registryupdate", "markrelays", "relaymarkercode", "relaymarkersize", "processtime",
    "totaltime", "steptime", "sampleenergymeters", "miniterations", "dssvisualizationtool", "keepload", "zmag",
    "seasonrating", "seasonsignal", "linetypes", "eventlogdefault", "longlinecorrection", "showreports", "activeactor",
    "cpu", "parallel", "concatenatereports",
];
