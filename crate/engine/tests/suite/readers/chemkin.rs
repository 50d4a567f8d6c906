//! Chemkin mechanisms. The expected figures are Cantera 3.2's for the same two files.

use super::{assert_refused, assert_warns, sound};
use crate::support::{assert_near, request, run};
use minnow_opt::{Report, Request};

const MECHANISM: &str = include_str!("gas.inp");
const THERMO: &str = include_str!("therm.dat");

fn gas(mechanism: &str, declarations: &str, model: &str) -> Request {
    let text = format!(
        "DECL {{{{ CKFILE \"gas.inp\" \"therm.dat\"; INDEX {{k}};\n{declarations} }}}} MODEL {{{{ {model} }}}}"
    );
    request("model.dat", &text, &[]).with_file("gas.inp", mechanism).with_file("therm.dat", THERMO)
}

/// The k-th species has k times `scale` mol/cm³. They and the temperature are variables, so nothing is folded away.
pub fn rates_request(mechanism: &str, kelvins: f64, scale: f64) -> Request {
    let declarations = format!(
        "XVAR {{T, s}}; STP T = {kelvins}; STP s = 1; LET c(k E SPECIES) = {scale}*k*s;
         LET rate(k E SPECIES) = ckwdot[k, T, c]; LET folded(k E SPECIES) = ckwdot[k, {kelvins}, c];"
    );
    gas(mechanism, &declarations, &format!("a: T =e= {kelvins}; b: s =e= 1;"))
}

#[track_caller]
fn assert_rates(report: &Report, expected: [f64; 7]) {
    for (k, expected) in (1..).zip(expected) {
        for name in ["rate", "folded"] {
            assert_near(report.value(&format!("{name}({k})")).map(|rate| rate / expected), 1.0, 1e-8);
        }
    }
    assert_eq!(report.value("rate(8)"), Some(0.0));
}

#[test]
fn production_rates_of_every_kind_of_reaction() {
    // The pressures are below, inside and above the table of PLOG.
    for (kelvins, scale, expected) in [
        (
            800.0,
            1e-8,
            [
                -0.03436122816,
                -0.007827326767,
                1.526603121e-5,
                0.0551555006,
                0.02912173965,
                0.04734110899,
                -0.08947326154,
            ],
        ),
        (
            1200.0,
            1e-6,
            [-161.4829696, -51.87046727, -0.5900641243, 490.5821538, -98.58008083, 451.0667056, -640.8902326],
        ),
        (
            2000.0,
            1e-4,
            [-2508806.654, -723165.7759, -206655.3617, 6311287.885, -5376019.111, 7706554.621, -7114972.752],
        ),
    ] {
        assert_rates(&sound(run(&rates_request(MECHANISM, kelvins, scale))), expected);
    }
}

#[test]
fn units() {
    let molecules = MECHANISM.replace("KJOULES/MOLE", "KELVINS MOLECULES");
    let expected = [
        1.690618227e28,
        -1.428887466e47,
        -2.142087474e25,
        7.144437329e46,
        -2.625549683e28,
        8.77219939e27,
        -8.15224247e27,
    ];
    assert_rates(&sound(run(&rates_request(&molecules, 1200.0, 1e-6))), expected);
    // Each activation energy is 1200 K.
    for (unit, energy) in [("", 2384.645), ("KCAL/MOLE", 2.384645), ("JOULES/MOLE", 9977.355), ("EVOLTS", 0.103408)] {
        let mechanism = format!("ELEM H END\nSPEC H H2 END\nREAC {unit}\nH2=>2H 1 0 {energy}\nEND");
        let report = sound(run(&rates_request(&mechanism, 1200.0, 0.5)));
        assert_near(report.value("rate(2)"), -(-1f64).exp(), 1e-6);
    }
}

#[test]
fn properties_in_both_ranges() {
    for (kelvins, expected) in [
        (1200, [343880852.630742, 674164618886.8223, 2261354675.55922]),
        (1400, [354661584.408543, 740053274545.4857, 2307594505.937707]),
    ] {
        let declarations = "XVAR {T}; STP T = 500; PARA oh = species[\"oh\"];
                            LET ckcp = ckcp[oh, T]; LET h = ckh[oh, T]; LET s = cks[oh, T]; LET w = ckwt[oh];";
        let report = sound(run(&gas(MECHANISM, declarations, &format!("a: T =e= {kelvins};"))));
        ["ckcp", "h", "s"].iter().zip(expected).for_each(|(name, value)| assert_near(report.value(name), value, 1e-10));
        assert_near(report.value("w"), 17.007, 1e-12);
    }
}

#[test]
fn a_recombination_follows_its_closed_form() {
    let mechanism = format!("ELEM H END\nSPEC H H2 END\n{THERMO}REAC\nH+H=>H2 5E5 0 0\nEND");
    let declarations = "ZVAR {c(SPECIES)}; ISPEC {c(SPECIES)}; STP c(species[\"H\"]) = 1e-6; TIME {0, 3};";
    let request = gas(&mechanism, declarations, "balance(k E SPECIES): c'(k) =e= ckwdot[k, 900, c];");
    let report = sound(run(&request.with_file("therm.dat", "")));
    assert_near(report.series("c(1)").and_then(|values| values.last()).map(|last| last * 1e6), 0.25, 1e-6);
}

#[test]
fn a_second_entry_in_one_file_draws_a_warning() {
    let entry: String = THERMO.split_inclusive('\n').skip(3).take(4).collect();
    let twice = rates_request(MECHANISM, 900.0, 1e-6).with_file("therm.dat", THERMO.replace(&entry, &entry.repeat(2)));
    assert_warns(&sound(run(&twice)), 8, "`H` has one above it");
}

#[test]
fn mistakes_are_errors_at_their_lines() {
    for (right, wrong, line, words) in [
        ("H + O2 = O + OH ", "H + O2 = O + H2O ", 7, "not balanced"),
        ("H + O2 = O + OH ", "H + O3 = O + OH ", 7, "no species `O3`"),
        ("1.0E14   0.0  64.0", "1.0E14 64.0", 7, "three numbers"),
        ("REV /", "LT /", 9, "`LT`"),
        ("REV /", "FORD /H 1/ FORD /H 2/ REV /", 9, "two orders"),
        ("2O+M=O2+M", "2O+M=O2", 10, "both sides"),
        ("LOW /6.0E20 -1.7 2.0/", "", 12, "needs LOW"),
        ("1500 6000/", "1500 6000", 14, "slashes"),
        ("  DUPLICATE\n", "", 26, "repeats the reaction on line 24"),
        ("HO2 N2", "HO2 N2 H2O2", 4, "no thermodynamic data"),
        ("KJOULES/MOLE", "BTU/MOLE", 6, "not a unit"),
        ("H O N END", "H O N XX END", 2, "atomic weight"),
        ("REACTIONS", "TRANSPORT\nREACTIONS", 6, "`TRANSPORT`"),
    ] {
        assert_refused(&rates_request(&MECHANISM.replace(right, wrong), 900.0, 1e-6), line, words);
    }
    let cut = rates_request(MECHANISM, 900.0, 1e-6).with_file("therm.dat", &THERMO[..THERMO.len() - 40]);
    assert_refused(&cut, 35, "coefficients");
    assert_refused(&gas(MECHANISM, "PARA a = species[\"CH4\"];", ""), 2, "no species `CH4`");
    assert_refused(&gas(MECHANISM, "PARA a = ckh[9, 300];", ""), 2, "from 1 to 8");
    assert_refused(&gas(MECHANISM, "PARA a = ckh[1];", ""), 2, "ckh[k, T]");
    assert_refused(&request("model.dat", "DECL {{ PARA a = ckwt[1]; }}", &[]), 1, "CKFILE");
}
