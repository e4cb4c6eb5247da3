package redact

// cardRanges are the leading digits and lengths that the large card networks issue. The
// checksum alone would take one long number in ten for a card.
var cardRanges = [...]struct {
	low, high string
	length    int
}{
	{"4", "4", 16},                         // Visa
	{"51", "55", 16}, {"2221", "2720", 16}, // Mastercard
	{"34", "34", 15}, {"37", "37", 15}, // American Express
	{"6011", "6011", 16}, {"644", "659", 16}, // Discover
	{"3528", "3589", 16},                                   // JCB
	{"300", "305", 14}, {"36", "36", 14}, {"38", "38", 14}, // Diners Club
	{"62", "62", 16}, // UnionPay
}

// cardLayouts are the ways in which a card number is written.
var cardLayouts = [...]string{
	"9999999999999999", "999999999999999", "99999999999999",
	"9999 9999 9999 9999", "9999 999999 99999", "9999 999999 9999",
	"9999-9999-9999-9999", "9999-999999-99999", "9999-999999-9999",
}

// card looks for a card number that starts at start and is no part of a longer id or number.
func (t *textScan) card(start int) bool {
	rest := t.text[start:]
	if len(rest) < 14 || !fits(rest, "9999") || t.joins(start-1, -1) {
		return false
	}
	for _, layout := range cardLayouts {
		end := start + len(layout)
		if fits(rest, layout) && !t.joins(end, 1) && isCard(t.text[start:end]) {
			return t.found(start, end, RuleCard)
		}
	}
	return false
}

// joins reports whether the text goes on as one token at a place, looking in a direction.
func (t *textScan) joins(at, direction int) bool {
	c, next := byteAt(t.text, at), byteAt(t.text, at+direction)
	return alphanumeric[c] || (c == '.' && digits[next]) || ((c == '-' || c == '_') && alphanumeric[next])
}

func isCard(written string) bool {
	sum, length := 0, 0
	for at := len(written) - 1; at >= 0; at-- {
		if !digits[written[at]] {
			continue
		}
		digit := int(written[at] - '0')
		if length++; length%2 == 0 {
			digit = digit*2%10 + digit/5
		}
		sum += digit
	}
	if sum%10 != 0 {
		return false
	}
	for _, issued := range cardRanges {
		if lead := written[:len(issued.low)]; length == issued.length && issued.low <= lead && lead <= issued.high {
			return true
		}
	}
	return false
}
