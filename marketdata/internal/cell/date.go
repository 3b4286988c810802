package cell

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/portcredit/portcredit/curve"
)

// Form is a way of writing dates.
type Form int

// The forms of a date.
const (
	Explicit Form = iota + 1 // the year comes first in four digits, or the month is named
	Numeric                  // such as 01/02/2024, whose order must be known
	Dotted                   // such as 01.02.2024, which by custom has the day first
	Compact                  // 20240201
	Serial                   // a spreadsheet's count of days
)

// Order is the order of the parts of a [Numeric] or [Dotted] date.
type Order string

// The orders.
const (
	DMY Order = "dmy"
	MDY Order = "mdy"
	YMD Order = "ymd"
)

// Date is a date as it was written.
type Date struct {
	Form      Form
	ShortYear bool
	parts     [3]int // year, month and day, unless the order is open or the date is a serial
}

// Serials outside these bounds, 1927 and 2119, are more likely to be something else.
const minSerial, maxSerial = 10000, 80000

var (
	clockTime = regexp.MustCompile(`(?:t|[ ,:]+(?:at )?)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?[a-z]{0,4} ?(?:[-+]\d\d:?(?:\d\d)?)?$`)
	weekday   = regexp.MustCompile(`^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+`)
	serial    = regexp.MustCompile(`^(\d{5})(?:[.,]\d+)?$`)
	compact   = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)(?:\.0)?$`)
	numeric   = regexp.MustCompile(`^(\d{1,4})([-/. 年]) ?(\d{1,2})[-/. 月] ?(\d{1,4})[.日]?$`)
	dayFirst  = regexp.MustCompile(`^(\d{1,4})(?:st|nd|rd|th)?[-/. ]*(\pL{3,})[-/., ]*(\d{1,4})$`)
	nameFirst = regexp.MustCompile(`^(\pL{3,})[-/. ]*(\d{1,2})(?:st|nd|rd|th)?[-/., ]+(\d{2}|\d{4})$`)
)

// ParseDate splits a date into its parts. A weekday, a clock time and a zone are ignored.
func ParseDate(text string) (Date, bool) {
	const longest = 64
	if len(text) < 5 || len(text) > longest {
		return Date{}, false
	}
	text = weekday.ReplaceAllString(strings.ToLower(Plain(text)), "")
	if strings.Contains(text, ":") {
		text = clockTime.ReplaceAllString(text, "")
	}
	if m := numeric.FindStringSubmatch(text); m != nil {
		d := Date{Form: Numeric, ShortYear: len(m[4]) == 2, parts: [3]int{atoi(m[1]), atoi(m[3]), atoi(m[4])}}
		if len(m[1]) == 4 {
			return Date{Form: Explicit, parts: d.parts}, len(m[4]) <= 2
		}
		if m[2] == "." {
			d.Form = Dotted
		}
		return d, len(m[1]) <= 2 && len(m[4])%2 == 0
	}
	if m := compact.FindStringSubmatch(text); m != nil {
		return Date{Form: Compact, parts: [3]int{atoi(m[1]), atoi(m[2]), atoi(m[3])}}, true
	}
	if m := serial.FindStringSubmatch(text); m != nil {
		days := atoi(m[1])
		return Date{Form: Serial, parts: [3]int{days}}, days >= minSerial && days <= maxSerial
	}
	if m := dayFirst.FindStringSubmatch(text); m != nil {
		if len(m[1]) == 4 {
			return named(m[1], m[2], m[3])
		}
		return named(m[3], m[2], m[1])
	}
	if m := nameFirst.FindStringSubmatch(text); m != nil {
		return named(m[3], m[1], m[2])
	}
	return Date{}, false
}

// monthNames are English, German, French and Spanish. A month may be cut short while it stays unique.
var monthNames = [12][]string{
	{"january", "januar", "janvier", "enero"}, {"february", "februar", "février", "febrero"},
	{"march", "märz", "mrz", "mars", "marzo"}, {"april", "avril", "abril"}, {"may", "mai", "mayo"},
	{"june", "juni", "juin", "junio"}, {"july", "juli", "juillet", "julio"}, {"august", "août", "agosto"},
	{"september", "septembre", "septiembre"}, {"october", "oktober", "octobre", "octubre"},
	{"november", "novembre", "noviembre"}, {"december", "dezember", "décembre", "diciembre"},
}

// Month returns the number of the month that a lower-case word of three letters or more names, or 0.
func Month(word string) int {
	month := 0
	for i, names := range monthNames {
		for _, name := range names {
			if len(word) >= 3 && strings.HasPrefix(name, word) {
				if month != 0 && month != i+1 {
					return 0
				}
				month = i + 1
			}
		}
	}
	return month
}

func named(year, month, day string) (Date, bool) {
	d := Date{Form: Explicit, ShortYear: len(year) == 2, parts: [3]int{atoi(year), Month(month), atoi(day)}}
	return d, d.parts[1] != 0 && len(year)%2 == 0
}

// atoi reads digits that a pattern has matched.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// NeedsOrder reports whether the day depends on an [Order].
func (d Date) NeedsOrder() bool { return d.Form == Numeric || d.Form == Dotted }

// Day returns the calendar day, or the zero date if there is none. A two-digit year is from 1970 to 2069.
func (d Date) Day(order Order, from1904 bool) curve.Date {
	year, month, day := d.parts[0], d.parts[1], d.parts[2]
	switch {
	case d.Form == Serial && from1904:
		return curve.DateOf(time.Date(1904, time.January, 1+d.parts[0], 0, 0, 0, 0, time.UTC))
	case d.Form == Serial:
		return curve.DateOf(time.Date(1899, time.December, 30+d.parts[0], 0, 0, 0, 0, time.UTC))
	case d.NeedsOrder() && order == DMY:
		year, day = day, year
	case d.NeedsOrder() && order == MDY:
		year, month, day = day, year, month
	}
	if d.ShortYear {
		year = 1970 + (year+30)%100
	}
	date, _ := curve.NewDate(year, time.Month(month), day) // zero if there is no such day
	return date
}
