use super::*;
use crate::fast_charge::Offer;

fn offer_link(station: &str) -> Link {
    Link::Offer(OfferSheet::new(77, "€", Deal::now_or_wait(station, &Offer::new(45.0, 0.4, 50.0, 45.0))))
}

fn walk_in() -> Reply {
    Reply {
        number: Reply::MAX_NUMBER,
        deal: 1,
        walk_in: Some(WalkIn { sheet: 7, energy_kwh: 45.3, demand_kw: -175.0, car: None }),
    }
}

fn refusal(url: &str) -> String {
    Link::read(url).unwrap_err().to_string()
}

#[test]
fn a_link_survives_the_sentence_that_it_is_pasted_in() {
    let link = offer_link("<b>Mill & Lane</b>/#");
    assert_eq!(Link::read(&format!(" https://example.org/app/{}).\n", link.fragment())), Ok(link));
}

/// Such links may hang on a wall, so these never change.
#[test]
fn links_and_replies_of_the_first_version_still_read() {
    let offer = "\
            AYXMSwrCMBSF4a3IGYcSpQ-5a9AViEiItxIa05KkFgmduB5X5UqMjurI4eHnfAl927IHJUSjO46gphHQo_fs9B2E1-MJgTMrG0CH\
            hBBVNL3LZW-sXe2U49yHfmJ_6iZQJQspcDVujJwfVfmZQd2Mu4C-bfBGM2i9LeQs_oNl9QPWcglulmCdweM8vwGbVYKy";
    let station = "\
            AVVPSY7DIBD8S2mOKCJ7zGcQY4ODQgCx2BNF_nvaUmx5bl1Ld3W9kYsqNniIN2wHcWXw6qkhsAdDW1PSvn0R_CEYQyryMUKc-Y4z\
            _NZXhjDKZc2Q6IzvN-ogY4Xgu-Z2aE6kfyHnx-uZ4W-F-4bB-lb7YgctR237e5kVMg3BFdVvSbprXAhpnm_kiMm2WkadKPgO4atz\
            ROpkA3VBMIY09cDXmOeWVNh3KnWyRlnC5uFVWNco5LThF45yjcrln2_hFnyZpukDtrEtpg";
    assert_eq!(Link::read(offer), Ok(offer_link("Mill Lane")));
    let Ok(Link::Station(sheet)) = Link::read(station) else { panic!("not a station") };
    assert_eq!((sheet.name.as_str(), sheet.port_kw), ("1", 50.0));
    assert_eq!(Reply::read("0400-0000-9M0W-QN8M"), Ok(Reply { number: 77, deal: 1, walk_in: None }));
    assert_eq!(Reply::read("0BZZ-ZZZZ-ZW0G-0000-0W00-3HBZ-Z4N3-SKHG"), Ok(walk_in()));
}

/// Nor do these.
#[test]
fn links_and_replies_with_a_curve_still_read() {
    let fill = crate::car::Fill::new("0:50 80:50 100:10".parse().unwrap(), 100.0, 20.0, 45.0).unwrap();
    let Link::Offer(mut sheet) = offer_link("Mill Lane") else { panic!("not an offer") };
    sheet.deals = sheet.deals.into_iter().map(|deal| deal.along(Some(&fill))).collect();
    let cars = [
        PackedCar::typical(60.0, 20.0, 102.0),
        PackedCar::listed(39.0, 20.0, 10),
        PackedCar::own(100.0, 20.0, fill.curve()).unwrap(),
    ];
    let reply = |car| Reply { walk_in: walk_in().walk_in.map(|rest| WalkIn { car: Some(car), ..rest }), ..walk_in() };
    let offer = "\
            Ar2OQQ6CQAxFr2K6JqYYETJn0BMYQ8ax4AQcSBkghLDxPJ7Kk1iIC3bu3DRpf_v6RqiyjBjUCN6agjyoOA7AtMzkzAAK3s8XBHAj\
            XTagziM0XntbOUlOtiw3R-1I8rrqidOiBxXhFgN4WNd6kotoP7eN7qzLQS1ZzdYQqDCZm0wg83f52MkQUACbZKkhogpR4FftPfEg\
            -Luc4QIRDfZpTWzIifRuGZIjzr97-2iL0xT8Fp4XV8IHXAvv1sKHPwhfpukDwIdIeA";
    assert_eq!(Link::read(offer), Ok(Link::Offer(sheet)));
    let codes = [
        "0FZZ-ZZZZ-ZW0G-0000-0W00-3HBZ-Z4N0-4P0M-0FYA-63DE",
        "0KZZ-ZZZZ-ZW0G-0000-0W00-3HBZ-Z4N0-31GM-005A-50VY",
        "0QZZ-ZZZZ-ZW0G-0000-0W00-3HBZ-Z4N0-7T0M-001G-00FM-A00Z-8S00-CG0B-4NY9",
    ];
    assert_eq!(codes.map(Reply::read), cars.map(|car| Ok(reply(car))));
    assert_eq!(cars[1].unpack().unwrap().curve.unwrap().to_string(), "Nissan Leaf");
}

#[test]
fn the_longest_names_still_fit_a_qr_code() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut name = || (0..500).map(|_| rng.char('\u{10000}'..'\u{20000}')).collect::<String>();
    let deals = (0..4).flat_map(|_| Deal::now_or_wait(&name(), &Offer::new(45.0, 0.4, 50.0, 50.0))).collect();
    let fragment = Link::Offer(OfferSheet::new(Reply::MAX_NUMBER, &name(), deals)).fragment();
    assert!(fragment.len() < 2200 && Link::read(&fragment).is_ok(), "{}", fragment.len());
}

#[test]
fn every_cut_and_every_changed_character_of_a_link_is_noticed() {
    let text = frame::pack(1, &serde_json::to_vec(&offer_link("A")).unwrap());
    for at in 0..text.len() {
        assert!(refusal(&text[..at]).contains("cut short"));
        let other = if &text[at..=at] == "A" { "B" } else { "A" };
        assert!(refusal(&[&text[..at], other, &text[at + 1..]].concat()).contains("damaged"));
    }
}

#[test]
fn oversized_expanding_and_newer_links_are_named() {
    assert!(refusal(&"A".repeat(5000)).contains("too long"));
    assert!(refusal(&frame::pack(1, &vec![b' '; 2_000_000])).contains("too large"));
    assert!(refusal(&frame::pack(3, b"{}")).contains("newer version"));
    assert!(refusal(&frame::pack(1, &[b'['; 10_000])).contains("neither"));
}

#[test]
fn a_well_formed_link_with_absurd_values_is_refused() {
    let json = serde_json::to_string(&offer_link("A")).unwrap();
    for (sound, absurd) in [
        ("\"price\":16.0", "\"price\":-16.0"),
        ("\"power_kw\":45.0", "\"power_kw\":0"),
        ("\"minutes\":60.0", "\"minutes\":1e300"),
        ("\"minutes\":60.0", "\"minutes\":60,\"utc_offset_minutes\":99999"),
    ] {
        assert!(refusal(&frame::pack(1, json.replace(sound, absurd).as_bytes())).contains("out of range"), "{absurd}");
    }
}

#[test]
fn a_reply_reads_back_however_it_is_typed() {
    for reply in [walk_in(), Reply { number: 1, deal: 3, walk_in: None }] {
        let sloppy = reply.code().to_lowercase().replace('-', " ").replace('0', "o").replace('1', "l");
        for text in [reply.code(), sloppy, format!("https://example.org/{}", reply.fragment())] {
            assert_eq!(Reply::read(&text), Ok(reply), "{text}");
        }
    }
}

#[test]
fn every_cut_and_every_wrong_character_of_a_reply_is_noticed() {
    let code = walk_in().code().replace('-', "");
    for at in 0..code.len() {
        assert!(Reply::read(&code[..at]).is_err());
        for other in "0123456789ABCDEFGHJKMNPQRSTVWXYZ".chars().filter(|&other| !code[at..].starts_with(other)) {
            assert!(Reply::read(&format!("{}{other}{}", &code[..at], &code[at + 1..])).is_err());
        }
    }
}

#[test]
fn random_text_is_refused_without_a_panic() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..5000 {
        let character = |rng: &mut fastrand::Rng| if rng.u8(..) < 8 { rng.char(..) } else { rng.alphanumeric() };
        let text: String = (0..rng.usize(..40)).map(|_| character(&mut rng)).collect();
        assert!(Link::read(&text).is_err() && Reply::read(&text).is_err(), "{text}");
    }
}
