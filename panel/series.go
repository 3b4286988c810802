package panel

import (
	"strconv"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
)

// Series is the history of one quantity.
type Series struct {
	Name   string       `json:"name"`
	Dates  []curve.Date `json:"dates,omitempty"` // strictly rising, one for each value; empty if undated
	Values []Value      `json:"values"`          // oldest first
}

// Validate requires at least one day, rising dates (or none) and finite observations.
func (s Series) Validate() error {
	if err := checkDays(s.Dates, len(s.Values)); err != nil {
		return err
	}
	for day, v := range s.Values {
		if !v.valid() {
			return v.fault(cell(s.Name, s.Dates, day))
		}
	}
	return nil
}

// Observed returns the numbers that are present, and the index in Values of each.
func (s Series) Observed() (numbers []float64, days []int) {
	numbers, days = make([]float64, 0, len(s.Values)), make([]int, 0, len(s.Values))
	for day, v := range s.Values {
		if v.Present {
			numbers, days = append(numbers, v.Number), append(days, day)
		}
	}
	return numbers, days
}

func checkDays(dates []curve.Date, days int) error {
	if err := check.NotEmpty("values", days); err != nil || len(dates) == 0 {
		return err
	}
	if err := check.SameLength("dates", len(dates), "values", days); err != nil {
		return err
	}
	for i, date := range dates {
		if date.IsZero() {
			return check.Invalid(check.Index("dates", i), "is not set")
		}
		if i > 0 && !date.After(dates[i-1]) {
			return check.Invalid(check.Index("dates", i), "%s is not after %s", date, dates[i-1])
		}
	}
	return nil
}

// cell names an observation in an error.
func cell(name string, dates []curve.Date, day int) string {
	if name == "" {
		name = "value"
	}
	if day < len(dates) {
		return name + " on " + dates[day].String()
	}
	return name + " on day " + strconv.Itoa(day)
}
