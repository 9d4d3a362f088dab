//! A charge as an iCalendar file (RFC 5545).

use jiff::Timestamp;

use super::Charge;

const LONGEST_LINE_BYTES: usize = 75;

impl Charge {
    /// The text of an `.ics` file written at `now`, with a reminder a quarter of an hour ahead.
    pub fn calendar(&self, now: Timestamp) -> String {
        let (deal, currency) = (&self.deal, &self.currency);
        let (action, money) = if deal.sells() { ("Sell energy", "earn") } else { ("Charge", "pay") };
        let summary = escaped(&format!("{action} at station {}", deal.station));
        let (kwh, kw) = (deal.energy_kwh(), deal.power_kw.abs());
        let up_to = if deal.fill.is_some() { "up to " } else { "" };
        let details = format!("{kwh:.1} kWh at {up_to}{kw:.1} kW. You {money} {:.2} {currency}.", deal.price);
        let text = format!(
            "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:-//Steadycharge//Driver//EN\n\
             BEGIN:VEVENT\nUID:steadycharge-{:010x}\nDTSTAMP:{}\nDTSTART:{}\nDTEND:{}\n\
             SUMMARY:{summary}\nDESCRIPTION:{}\n\
             BEGIN:VALARM\nACTION:DISPLAY\nDESCRIPTION:{summary}\nTRIGGER:-PT15M\nEND:VALARM\n\
             END:VEVENT\nEND:VCALENDAR",
            self.number,
            utc(now),
            utc(self.start),
            utc(self.end()),
            escaped(&details),
        );
        text.lines().map(folded).collect()
    }
}

fn utc(time: Timestamp) -> String {
    format!("{time:.0}").replace(['-', ':'], "")
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace(';', "\\;").replace(',', "\\,").replace(char::is_control, " ")
}

/// A long line goes on after a line break and a space.
fn folded(line: &str) -> String {
    let (mut text, mut width) = (String::new(), 0);
    for character in line.chars() {
        if width + character.len_utf8() > LONGEST_LINE_BYTES {
            text.push_str("\r\n ");
            width = 1;
        }
        text.push(character);
        width += character.len_utf8();
    }
    text + "\r\n"
}

#[cfg(test)]
mod tests {
    use super::super::wallet::tests::charge;
    use super::*;

    #[test]
    fn the_event_spans_the_charge() {
        let text = charge(255, "Mill Lane", "$").calendar(Timestamp::UNIX_EPOCH);
        let expected = "UID:steadycharge-00000000ff\r\nDTSTAMP:19700101T000000Z\r\nDTSTART:20260707T140000Z\r\n\
                        DTEND:20260707T150000Z\r\nSUMMARY:Charge at station Mill Lane\r\n\
                        DESCRIPTION:45.0 kWh at 45.0 kW. You pay 16.00 $.\r\n";
        assert!(text.contains(expected), "{text}");
    }

    #[test]
    fn a_name_cannot_add_lines_and_long_lines_fold_between_characters() {
        let name = format!("a,b;c\\\r\nEND:VEVENT {}", "é".repeat(50));
        let text = charge(1, &name, "$").calendar(Timestamp::UNIX_EPOCH);
        assert!(text.split("\r\n").all(|line| line.len() <= LONGEST_LINE_BYTES));
        assert_eq!(text.matches("\r\nEND:VEVENT").count(), 1);
        assert!(text.replace("\r\n ", "").contains(&format!("a\\,b\\;c\\\\  END:VEVENT {}\r\n", "é".repeat(50))));
    }
}
