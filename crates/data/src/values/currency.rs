//! The currency sign or code beside an amount.

use std::borrow::Cow;

/// The codes of ISO 4217, with a few that were lately withdrawn, and `RMB`.
const CODES: &str = "AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP \
    BYN BZD CAD CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD \
    GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK \
    LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB \
    PEN PGK PHP PKR PLN PYG QAR RMB RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SYP SZL THB \
    TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG";

/// Signs, with the codes that they can stand for.
const SIGNS: [(&str, &str); 28] = [
    ("$", "USD CAD AUD NZD MXN SGD HKD TWD ARS CLP COP UYU"),
    ("US$", "USD"),
    ("C$ CA$", "CAD"),
    ("A$ AU$", "AUD"),
    ("NZ$", "NZD"),
    ("HK$", "HKD"),
    ("S$", "SGD"),
    ("NT$", "TWD"),
    ("MX$", "MXN"),
    ("R$", "BRL"),
    ("€", "EUR"),
    ("£ ￡", "GBP EGP"),
    ("¥ ￥", "JPY CNY RMB"),
    ("円", "JPY"),
    ("元", "CNY RMB TWD"),
    ("₩ ￦ 원", "KRW"),
    ("₹ Rs Rs.", "INR PKR LKR NPR"),
    ("₽ руб руб.", "RUB"),
    ("kr kr. Kr Kr.", "SEK NOK DKK ISK"),
    ("zł", "PLN"),
    ("Kč", "CZK"),
    ("Fr.", "CHF"),
    ("₺ TL", "TRY"),
    ("Rp Rp.", "IDR"),
    ("₪", "ILS"),
    ("₴", "UAH"),
    ("฿", "THB"),
    ("₱", "PHP"),
];

/// The codes that a sign or code can stand for. Another of Unicode's currency signs stands for itself.
fn codes(mark: &str) -> Option<&str> {
    let is_among = |marks: &str| marks.split(' ').any(|known| known == mark);
    let is_sign = || mark.parse().is_ok_and(|sign: char| matches!(sign, '₠'..='⃀' | '֏' | '؋' | '৳' | '៛'));
    let signed = SIGNS.iter().find(|(signs, _)| is_among(signs)).map(|(_, codes)| *codes);
    signed.or_else(|| (is_sign() || mark.len() == 3 && is_among(CODES)).then_some(mark))
}

/// Whether two signs or codes can stand for one currency.
pub(super) fn may_agree(one: &str, other: &str) -> bool {
    let (one, other) = (codes(one).unwrap_or(one), codes(other).unwrap_or(other));
    one.split(' ').any(|code| other.split(' ').any(|known| known == code))
}

/// An amount without its currency, and the sign or code if it has one. A minus may stand on either side of it.
pub(super) fn split(text: &str) -> (Cow<'_, str>, Option<&str>) {
    let is_digit = |c: char| c.is_ascii_digit();
    let is_plain = |c: char| c.is_whitespace() || "+-−()".contains(c);
    let (Some(first), Some(last)) = (text.find(is_digit), text.rfind(is_digit)) else {
        return (text.into(), None);
    };
    let (before, digits, after) = (&text[..first], &text[first..=last], &text[last + 1..]);
    if digits.len() == text.len() {
        return (text.into(), None);
    }
    let mut marks = [before, before.trim_end_matches(['.', ',']), after]
        .into_iter()
        .map(|part| part.trim_matches(is_plain))
        .filter(|mark| !mark.is_empty() && codes(mark).is_some());
    let Some(mut mark) = marks.next() else { return (text.into(), None) };
    let without = |part: &str, mark: &str| part.replacen(mark, "", 1).replace(char::is_whitespace, "");
    let (before, mut after) = match before.contains(mark) {
        true => (without(before, mark), without(after, "")),
        false => (without(before, ""), without(after, mark)),
    };
    // A code may say which currency the sign means, as in `$5 CAD`.
    if let Some(code) = marks.next_back().filter(|code| *code != mark && may_agree(code, mark)) {
        (after, mark) = (without(&after, code), code);
    }
    ([&before, digits, &after].concat().into(), Some(mark))
}
