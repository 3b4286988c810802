package curve

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/portcredit/portcredit/internal/check"
)

// Tenor is a length of time on the calendar. In JSON it is text such as "5Y", "18M" or "1W".
type Tenor struct {
	Months int
	Days   int
}

// Years returns a tenor of whole years.
func Years(n int) Tenor { return Tenor{Months: 12 * n} }

// Months returns a tenor of whole months.
func Months(n int) Tenor { return Tenor{Months: n} }

var tenorPart = regexp.MustCompile(`^\s*(\d{1,6}(?:\.\d+)?)\s*(y(?:ears?|rs?)?|m(?:onths?|ths?|os?)?|w(?:eeks?|ks?)?|d(?:ays?)?)\s*`)

// ParseTenor reads tenors such as "5Y", "5 Yr", "6 Mo", "1.5Y", "1Y6M", "2W" and "30 days", in any letter case.
func ParseTenor(text string) (Tenor, error) {
	var months, days float64
	for rest := strings.ToLower(text); ; {
		part := tenorPart.FindStringSubmatch(rest)
		if part == nil {
			return Tenor{}, check.Invalid("tenor", "%q is not a tenor such as 5Y, 6M, 2W or 1D", text)
		}
		count, _ := strconv.ParseFloat(part[1], 64) // the pattern admits only numbers
		switch part[2][0] {
		case 'y':
			months += 12 * count
		case 'm':
			months += count
		case 'w':
			days += 7 * count
		default:
			days += count
		}
		if rest = rest[len(part[0]):]; rest == "" {
			break
		}
	}
	tenor := Tenor{int(months), int(days)}
	if float64(tenor.Months) != months || float64(tenor.Days) != days {
		return Tenor{}, check.Invalid("tenor", "%q is not a whole number of months or days", text)
	}
	if err := tenor.Validate(); err != nil {
		return Tenor{}, err
	}
	return tenor, nil
}

// Validate refuses a negative tenor and one above 200 years.
func (t Tenor) Validate() error {
	if t.Months < 0 || t.Days < 0 || t.Years() > check.MaxYears {
		return check.Invalid("tenor", "%v is outside 0 to %d years", t, check.MaxYears)
	}
	return nil
}

// Years returns the nominal length: months over 12 plus days over 365.
func (t Tenor) Years() float64 { return float64(t.Months)/12 + float64(t.Days)/365 }

// String returns the shortest usual spelling.
func (t Tenor) String() string {
	spell := func(count, perLarge int, large, small string) string {
		if count != 0 && count%perLarge == 0 {
			return strconv.Itoa(count/perLarge) + large
		}
		return strconv.Itoa(count) + small
	}
	months, days := spell(t.Months, 12, "Y", "M"), spell(t.Days, 7, "W", "D")
	switch {
	case t.Days == 0:
		return months
	case t.Months == 0:
		return days
	}
	return months + days
}

// MarshalText writes the tenor as [Tenor.String] does.
func (t Tenor) MarshalText() ([]byte, error) { return []byte(t.String()), t.Validate() }

// UnmarshalText reads the tenor as [ParseTenor] does.
func (t *Tenor) UnmarshalText(text []byte) (err error) {
	if t == nil {
		return check.Invalid("tenor", "is nil")
	}
	*t, err = ParseTenor(string(text))
	return err
}
