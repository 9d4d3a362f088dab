//! The fields of every kind of table, and the headings under which they are found.
//!
//! Headings are compared in lower case, without accents, spaces, punctuation or unit. The lists
//! cover English, German, Dutch, French, Spanish, Italian, Portuguese and the Nordic languages.

use super::Holds::{Amount, Clock, Date, Text};
use super::Quantity::{
    Admittance, Apparent, Duration, Energy, Impedance, Length, Metered, Plain, Power, Price, Reactive, Share, Voltage,
};
use super::{Field, Heading, Holds};

const fn field(name: &'static str, meaning: &'static str, holds: Holds, names: &'static str) -> Field {
    Field { name, meaning, holds, names, stems: "", unless: "" }
}

const ALL: [&[Field]; 11] = [
    feeder::FIELDS,
    &[feeder::BASE],
    stations::FIELDS,
    stations::BOOKABLE_FIELDS,
    sessions::BOOKING_FIELDS,
    sessions::FIELDS,
    series::PRICE_FIELDS,
    series::LOAD_FIELDS,
    series::SOLAR_FIELDS,
    rates::FIELDS,
    wiring::FIELDS,
];

/// Whether any reader knows this heading by its whole name.
pub(in crate::formats) fn is_known(heading: &Heading) -> bool {
    ALL.iter().copied().flatten().any(|field| field.is_named(heading))
}

/// Whether any reader has a field of this name.
pub(in crate::formats) fn is_field(name: &str) -> bool {
    ALL.iter().copied().flatten().any(|field| field.name == name)
}

const BUS: Field = field("bus", "the bus it is connected to", Text, "bus busid busname node nodeid knoten");
const STATION: Field = field("station", "the name of the station", Text, "station stationname stationid");
const ZONE: Field = field("zone", "the time zone of each row", Text, "timezone starttimezone tz zeitzone");

pub(in crate::formats) mod cars {
    use super::*;

    pub const CURVE: Field =
        field("curve", "its charging curve, as percent:kW pairs", Text, "curve chargingcurve chargecurve");
    pub const CAR: Field = field("car", "in place of a curve: a listed car, or typical", Text, "car");
    pub const BATTERY: Field =
        field("battery_kwh", "the size of its battery", Amount(Energy), "battery batterycapacity batterysize");
    pub const START: Field = field(
        "start_percent",
        "its state of charge on arrival",
        Amount(Share),
        "startpercent startpct startsoc socstart arrivalsoc socarrival initialsoc",
    );
    pub const FLOOR: Field = field("floor", "the least share of its demand that is offered", Amount(Share), "floor");
}

pub(in crate::formats) mod feeder {
    use super::*;

    pub const FROM: Field = field(
        "from",
        "the bus that feeds the line",
        Text,
        "from frombus fbus fromnode busfrom sendingbus sendingnode sendingend bus1 von",
    );
    pub const TO: Field = field(
        "to",
        "the bus that the line feeds",
        Text,
        "to tobus tbus tonode busto receivingbus receivingnode receivingend bus2 nach",
    );
    pub const R: Field = field("r_ohm", "resistance in ohms", Amount(Impedance), "r r1 resistance widerstand");
    pub const X: Field = field("x_ohm", "reactance in ohms", Amount(Impedance), "x x1 reactance reaktanz");
    pub const P: Field =
        field("p_kw", "the load at the to bus", Amount(Power), "p pl pd pload loadp load activepower kw mw");
    pub const Q: Field =
        field("q_kvar", "its reactive power", Amount(Reactive), "q ql qd qload loadq load reactivepower kvar mvar");
    pub const KV: Field = field(
        "kv",
        "the nominal voltage of the to bus",
        Amount(Voltage),
        "kv tokv basekv vn vnom un voltage nominalvoltage",
    );
    pub const FROM_KV: Field = field("from_kv", "the nominal voltage of a source", Amount(Voltage), "fromkv sourcekv");
    pub const SOURCE: Field =
        field("source_pu", "makes the from bus a source at this voltage", Amount(Plain), "sourcepu sourcevpu");
    pub const RATING: Field = field("rating_kva", "the line's rating", Amount(Apparent), "rating ratea smax limit");
    pub const TAP: Field = field("tap", "off-nominal turns ratio", Amount(Plain), "tap tapratio ratio");
    pub const SHIFT: Field = field("shift_deg", "phase shift in degrees", Amount(Plain), "shiftdeg shift");
    pub const CHARGING: Field = field("b_us", "line charging", Amount(Admittance), "bus bms");
    pub const SHUNT_P: Field = field("shunt_kw", "what a shunt at the to bus draws", Amount(Power), "shuntkw shuntmw");
    pub const SHUNT_Q: Field =
        field("shunt_kvar", "its reactive power; negative for a capacitor", Amount(Reactive), "shuntkvar shuntmvar");
    pub const GENERATION_P: Field = field("generation_kw", "generation at the to bus", Amount(Power), "generation pg");
    pub const GENERATION_Q: Field = field("generation_kvar", "its reactive power", Amount(Reactive), "generation qg");
    pub const PV: Field = field(
        "pv_kw",
        "how much of the generation is PV",
        Amount(Power),
        "pv pvkwp solar pvgeneration generationpv solargeneration pvpower ppv",
    );
    pub const GENERATION_KIND: Field = field(
        "generation_kind",
        "pv or solar, if all of the generation is that",
        Text,
        "generationkind generationtype generatorkind generatortype genkind gentype",
    );
    pub const IN_SERVICE: Field = field("in_service", "no for an open line", Text, "inservice status closed");
    pub const R_PER_KM: Field = field(
        "r_ohm_per_km",
        "in place of r_ohm, with a length",
        Amount(Plain),
        "rohmperkm rohmkm rohmskm rωkm r1ohmkm r1ωkm resistanceohmkm resistanceωkm",
    );
    pub const X_PER_KM: Field = field(
        "x_ohm_per_km",
        "in place of x_ohm, with a length",
        Amount(Plain),
        "xohmperkm xohmkm xohmskm xωkm x1ohmkm x1ωkm reactanceohmkm reactanceωkm",
    );
    pub const LENGTH: Field = field("length_km", "the line's length", Amount(Length), "length linelength lange");
    pub const POWER_FACTOR: Field =
        field("power_factor", "lagging, in place of q_kvar", Amount(Share), "powerfactor pf cosphi cosφ");
    pub const AMPERES: Field =
        field("rating_a", "in amperes, in place of rating_kva", Amount(Plain), "ratinga ampacity ampacitya imaxa");

    pub const BASE: Field =
        field("base_mva", "the power on which values are in per unit", Amount(Plain), "basemva mvabase sbase sbasemva");
    /// In a sheet of buses.
    pub const BUS: Field =
        Field { names: "bus busi busno busnumber busid node nodeid knoten busname id name", ..super::BUS };
    pub const BUS_TYPE: Field = field("type", "slack, for a source", Text, "type bustype");

    pub const FIELDS: &[Field] = &[
        FROM,
        TO,
        R,
        X,
        P,
        Q,
        KV,
        FROM_KV,
        SOURCE,
        RATING,
        TAP,
        SHIFT,
        CHARGING,
        SHUNT_P,
        SHUNT_Q,
        GENERATION_P,
        GENERATION_Q,
        IN_SERVICE,
        R_PER_KM,
        X_PER_KM,
        LENGTH,
        POWER_FACTOR,
        AMPERES,
        PV,
        GENERATION_KIND,
    ];
}

pub(in crate::formats) mod stations {
    use super::*;

    pub const BUS: Field = super::BUS;
    pub const NAME: Field = STATION;
    pub const RATING: Field =
        field("rating_kw", "the station's rating", Amount(Power), "rating rated ratedpower capacity");
    pub const DEMAND: Field =
        field("demand_kw", "the rate asked for; negative to sell", Amount(Power), "demand request requested power");
    pub const ENERGY: Field = field("energy", "the energy asked for", Amount(Energy), "energy kwh");
    pub const PRICE: Field = field("price", "the list price", Amount(Price), "price tariff");
    pub const PLUG_IN: Field = field("plug_in_seconds", "when it plugs in", Amount(Plain), "pluginseconds plugins");
    pub const PLUG_OUT: Field = field("plug_out_seconds", "when it leaves", Amount(Plain), "plugoutseconds plugouts");
    pub const BOOKABLE_NAME: Field = Field { names: "station name stationname stationid", ..STATION };
    pub const PORTS: Field = field("ports", "the number of ports", Amount(Plain), "ports connectors plugs");

    pub const STATION_FLOOR: Field =
        field("station_floor", "the floor of the station's other cars", Amount(Share), "stationfloor");
    pub const BOOKABLE_FLOOR: Field =
        Field { meaning: "the floor of its bookings", names: "floor stationfloor", ..cars::FLOOR };

    pub const FIELDS: &[Field] = &[
        BUS,
        RATING,
        DEMAND,
        ENERGY,
        PRICE,
        NAME,
        PLUG_IN,
        PLUG_OUT,
        cars::CURVE,
        cars::CAR,
        cars::BATTERY,
        cars::START,
        cars::FLOOR,
        STATION_FLOOR,
    ];
    pub const BOOKABLE_FIELDS: &[Field] = &[BUS, RATING, PRICE, BOOKABLE_NAME, PORTS, BOOKABLE_FLOOR];
}

pub(in crate::formats) mod sessions {
    use super::*;

    pub const BUS: Field = super::BUS;
    pub const STATION: Field = super::STATION;
    pub const ZONE: Field = super::ZONE;
    pub const DEPARTURE_ZONE: Field =
        field("departure_zone", "the time zone of each departure, if that is apart", Text, "endtimezone");
    /// Only a session's own number: what identifies a person, a card or a vehicle is never read.
    pub const ID: Field = field("id", "a label for the results", Text, "id sessionid session bookingid transactionid");
    pub const ARRIVAL: Field = Field {
        stems: "arriv plugin start begin connect ankunft aankomst ankomst debut inicio inizio llegada alku aloitus \
            tilkob anslut created",
        unless: "disconnect",
        ..field(
            "arrival",
            "the date and time at which the car plugs in",
            Date,
            "arrival arrivaltime start starttime startdate connectiontime",
        )
    };
    pub const ARRIVAL_CLOCK: Field = Field {
        name: "arrival_time",
        meaning: "its time of day, if that is apart",
        holds: Clock,
        unless: "disconnect connected duration dauer",
        names: "arrivaltime starttime startzeit starttijd starttid von from",
        ..ARRIVAL
    };
    pub const DEPARTURE: Field = Field {
        stems: "depart disconnect plugout unplug end stop abfahrt vertrek eind slut avgang avreise avresa frakob fin \
            fim salida partenza loppu lopetus paatt",
        unless: "done",
        ..field(
            "departure",
            "when it leaves",
            Date,
            "departure departuretime end endtime enddate stoptime disconnecttime",
        )
    };
    pub const DEPARTURE_CLOCK: Field = Field {
        name: "departure_time",
        meaning: "its time of day, if that is apart",
        holds: Clock,
        names: "departuretime endtime stoptime endzeit eindtijd sluttid bis to",
        ..DEPARTURE
    };
    pub const DURATION: Field = Field {
        stems: "totalduration connectedtime connectionduration plugin parking stay dwell standzeit duration dauer duur \
            duree duracion durata duracao varighet varaktighet varighed kesto chargetime chargingtime ladezeit laadtijd",
        unless: "start end hourof pluginhour",
        ..field("duration", "how long it stays, if there is no departure", Amount(Duration), "duration stay")
    };
    pub const ENERGY: Field = Field {
        stems: "delivered totalenergy energ kwh verbrauch verbruik forbruk forbrug forbrukning consum consom geladen \
            lademenge volume kulutus wh",
        unless: "capacit kapazit price preis prix prijs precio prezzo pris cost kost fee tarif meter request perkwh \
            perm eurmwh usdmwh gbpmwh eurkwh usdkwh gbpkwh ctkwh start stop target",
        ..field("energy", "the energy delivered or wanted", Amount(Energy), "energy kwh")
    };
    pub const METER_START: Field = field(
        "meter_start",
        "the meter on arrival",
        Amount(Energy),
        "meterstart startmeter startvalue zahlerstandstart",
    );
    pub const METER_STOP: Field = field(
        "meter_stop",
        "the meter on departure",
        Amount(Energy),
        "meterstop meterend stopmeter endmeter stopvalue zahlerstandende",
    );
    pub const MAX_KW: Field = Field {
        stems: "maxpower powermax pmax peakpower ratedpower maxkw rating maxleistung maxvermogen puissancemax \
            potenciamax potenzamax makseffekt maxeffekt leistung vermogen puissance potencia potenza effekt",
        unless: "avg average mean mittel schnitt gemiddeld moyen medi snitt kwh",
        ..field(
            "max_kw",
            "the charger's rating",
            Amount(Power),
            "max maxpower pmax power chargerpower chargerkw evsepower",
        )
    };
    pub const V2G_KW: Field = field("v2g_kw", "the most it can give back", Amount(Power), "v2g discharge");
    pub const MIN_KW: Field = field("min_kw", "the charger's least rate", Amount(Power), "minkw minw minpower");
    pub const CAPACITY: Field =
        field("capacity_kwh", "the battery's size", Amount(Energy), "capacity battery batterycapacity batterysize");
    pub const START: Field = field("start_kwh", "its level on arrival", Amount(Energy), "startkwh startwh");
    pub const TARGET: Field = field("target_kwh", "the level wanted", Amount(Energy), "targetkwh targetwh");
    pub const START_SHARE: Field =
        field("start_soc", "its state of charge on arrival", Amount(Share), cars::START.names);
    pub const TARGET_SHARE: Field = field(
        "target_soc",
        "the state of charge wanted",
        Amount(Share),
        "targetsoc soctarget departuresoc socdeparture endsoc socend finalsoc",
    );
    pub const LEAST: Field = field("min_kwh", "its least level", Amount(Energy), "minkwh minwh");
    pub const MOST: Field = field("max_kwh", "its greatest level", Amount(Energy), "maxkwh maxwh");
    pub const CHARGING: Field = field("charge_efficiency", "of charging", Amount(Share), "chargeefficiency");
    pub const DISCHARGING: Field =
        field("discharge_efficiency", "of discharging", Amount(Share), "dischargeefficiency");
    pub const PRIORITY: Field = field("priority", "ultra-fast, fast, moderate or normal", Text, "priority");
    pub const CHARGER: Field = field(
        "charger",
        "the name of its charger",
        Text,
        "charger chargerid chargername chargepoint chargepointid chargepointname chargingpoint chargeboxid cpid evse \
            evseid stationid stationname station chargingstation ladepunkt ladestation laadpaal laadpunt borne cargador \
            colonnina carregador ladepunktid laddpunkt ladestander latauspiste",
    );

    pub const FIELDS: &[Field] = &[
        ARRIVAL,
        ARRIVAL_CLOCK,
        DEPARTURE,
        DEPARTURE_CLOCK,
        DURATION,
        ENERGY,
        MAX_KW,
        BUS,
        ID,
        ZONE,
        METER_START,
        METER_STOP,
        V2G_KW,
        MIN_KW,
        CAPACITY,
        START,
        TARGET,
        LEAST,
        MOST,
        CHARGING,
        DISCHARGING,
        PRIORITY,
        START_SHARE,
        TARGET_SHARE,
        DEPARTURE_ZONE,
        CHARGER,
        cars::CURVE,
        cars::CAR,
    ];
    pub const BOOKING_FIELDS: &[Field] = &[
        ARRIVAL,
        ARRIVAL_CLOCK,
        ENERGY,
        BUS,
        STATION,
        MAX_KW,
        ID,
        ZONE,
        cars::CURVE,
        cars::CAR,
        cars::BATTERY,
        cars::START,
        cars::FLOOR,
    ];
}

pub(in crate::formats) mod series {
    use super::*;

    pub const ZONE: Field = super::ZONE;
    pub const TIME: Field = Field {
        stems: "utc start begin from von mtu time date zeit dat tid fecha unix epoch",
        unless: "end until",
        ..field("time", "the time of each value", Date, "time timestamp datetime start date datum")
    };
    pub const CLOCK: Field = Field {
        stems: "start begin from von time zeit hour",
        unless: "end until",
        ..field(
            "clock",
            "its time of day, if that is apart",
            Clock,
            "time starttime start hour hours hourending he uhrzeit zeit stunde von tijd uur heure hora ora klokkeslett",
        )
    };
    pub const END: Field = Field {
        stems: "end until bis slut eind",
        ..field("end", "the end of each interval", Date, "end endtime to validto")
    };
    pub const END_CLOCK: Field = field("end_clock", "its time of day, if that is apart", Clock, "");
    pub const YEAR: Field =
        field("year", "where the time is a day of the month", Text, "year jahr jaar annee ano anno");
    pub const MONTH: Field =
        field("month", "where the time is a day of the month", Text, "month monat maand mois mes mese maned manad");
    /// The time, where its month is apart.
    pub const DAY: Field = Field { names: "day dayofmonth tag dag jour dia giorno", ..TIME };
    pub const MINUTE: Field = field("minute", "where the clock is an hour", Text, "minute minutes min minuto");
    pub const INTERVAL: Field = field(
        "interval",
        "its number in the hour or the day, from 1",
        Text,
        "interval deliveryinterval period periodo periode settlementperiod tradingperiod quarter position",
    );
    pub const REPEATED: Field =
        field("repeated", "yes in the second of the hours that the clocks repeat", Text, "dstflag repeatedhourflag");
    pub const DAYS: Field =
        field("days", "the days of the week that a time of day is for", Text, "days weekdays daytype dayofweek");
    pub const UNIT: Field =
        field("unit", "the unit of each value", Text, "unit units uom einheit eenheid unite unidad");
    pub const TOTAL: Field = field("running_total", "the values, if they are a meter's running total", Text, "");
    pub const AREA: Field = field("area", "tells apart the rows of several areas", Text, "");
    pub const PRICE: Field = Field {
        stems: "dayahead spot totallmp price preis prijs prix precio prezzo preco pris hinta cena lmp lbmp tarif eurmwh \
            usdmwh gbpmwh eurkwh ctkwh",
        unless: "load generation volume",
        ..field(
            "price",
            "the price",
            Amount(Price),
            "price rrp tariff lmp preis prijs prix precio prezzo pris hinta rate",
        )
    };
    pub const LOAD: Field = Field {
        stems: "factor load consum demand verbrauch verbruik forbruk forbrug last import offtake bezug afname usage \
            facility",
        unless: "powerfactor price cost",
        ..field(
            "load",
            "a factor on the feeder's load, or a measured load",
            Amount(Metered),
            "factor multiplier load gc h0",
        )
    };
    pub const SOLAR: Field = Field {
        stems: "solar pv generat produ erzeug yield opwek ertrag acpower acsystem acoutput electricity",
        unless: "price cost",
        ..field("solar", "what the panels give", Amount(Metered), "solar pv gg kw")
    };

    const fn with(values: Field) -> [Field; 15] {
        [TIME, CLOCK, END, values, AREA, ZONE, END_CLOCK, YEAR, MONTH, MINUTE, INTERVAL, REPEATED, DAYS, UNIT, TOTAL]
    }

    /// A price is never a running total.
    pub const PRICE_FIELDS: &[Field] = with(PRICE).split_at(14).0;
    pub const LOAD_FIELDS: &[Field] = &with(LOAD);
    pub const SOLAR_FIELDS: &[Field] = &with(SOLAR);
}

pub(in crate::formats) mod rates {
    use super::*;

    pub const MONTHS: Field =
        field("months", "the months that a row is for", Text, "months month season monate monat maanden mois meses");
    pub const DAYS: Field = Field {
        meaning: "the days of the week that it is for",
        names: "days weekdays daytype dayofweek day tage",
        ..series::DAYS
    };
    pub const FROM: Field =
        field("from", "the time of day at which it begins", Text, "from start starttime begin time hours hour von");
    pub const TO: Field = field("to", "the time of day at which it ends", Text, "to end endtime until bis");
    pub const PRICE: Field = Field {
        names: "price energyprice energyrate energycharge energy rate tariff preis prijs prix precio pris",
        stems: "price preis rate",
        unless: "demand export sell feedin leistung",
        ..series::PRICE
    };
    pub const DEMAND: Field = Field {
        stems: "demand leistungspreis",
        ..field(
            "demand_price",
            "per kW of the month's highest demand then",
            Amount(Plain),
            "demandprice demandcharge demandrate",
        )
    };
    pub const EXPORT: Field = Field {
        stems: "export sell feedin",
        ..field("export_price", "paid per kWh sold then", Amount(Price), "exportprice export sell sellprice")
    };
    pub const UP_TO: Field =
        field("up_to", "where its tier ends, in kWh a month or kW", Amount(Plain), "upto uptokwh uptokw tiermax");
    pub const FIXED: Field =
        field("fixed", "the fixed charge of a month", Amount(Plain), "fixed fixedcharge fixedpermonth");
    pub const MINIMUM: Field =
        field("minimum", "the least bill of a month", Amount(Plain), "minimumcharge minimumpermonth minimum");
    pub const NAME: Field = field("name", "what to call it", Text, "name label");

    pub const FIELDS: &[Field] = &[MONTHS, DAYS, FROM, TO, PRICE, DEMAND, EXPORT, UP_TO, FIXED, MINIMUM, NAME];
}

pub(in crate::formats) mod wiring {
    use super::*;

    pub const NAME: Field = field("name", "the circuit or charger", Text, "name id circuit charger");
    pub const PARENT: Field = field("parent", "the circuit that feeds it", Text, "parent fedfrom upstream");
    pub const MAX_A: Field = field(
        "max_a",
        "its limit in amperes",
        Amount(Plain),
        "maxa maxamps maxamperes maxcurrent maxcurrenta limita ratinga amps",
    );
    pub const PHASES: Field = field("phases", "for a charger: L1, L1-L2 or L1-L2-L3", Text, "phases phase");
    pub const MIN_A: Field =
        field("min_a", "a charger's least current", Amount(Plain), "mina minamps minamperes mincurrent mincurrenta");
    pub const STEP_A: Field = field("step_a", "the steps of its current", Amount(Plain), "stepa stepamps step");

    pub const FIELDS: &[Field] = &[NAME, PARENT, MAX_A, PHASES, MIN_A, STEP_A];
}
