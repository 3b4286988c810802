package panel

import (
	"fmt"
	"slices"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
)

// maxCells bounds a panel built from smaller inputs to 1.6 GB.
const maxCells = 100_000_000

// Panel is the history of many names over the same days.
type Panel struct {
	Dates  []curve.Date `json:"dates,omitempty"` // strictly rising, one for each row; empty if undated
	Names  []string     `json:"names"`           // distinct and not blank
	Values [][]Value    `json:"values"`          // Values[day][name], oldest day first
}

// New returns a checked panel from plain numbers, a row for each day, with a gap for each NaN. Dates may be nil.
func New(dates []curve.Date, names []string, rows [][]float64) (Panel, error) {
	p := Panel{Dates: slices.Clone(dates), Names: slices.Clone(names), Values: make([][]Value, len(rows))}
	for day, row := range rows {
		p.Values[day] = Values(row)
	}
	if err := p.Validate(); err != nil {
		return Panel{}, err
	}
	return p, nil
}

// Validate requires at least one day and one name, rising dates (or none), distinct names, a value or a gap for
// each name on each day, and finite observations.
func (p Panel) Validate() error {
	if err := check.First(checkNames(p.Names), checkDays(p.Dates, len(p.Values))); err != nil {
		return err
	}
	for day, row := range p.Values {
		if len(row) != len(p.Names) {
			return check.SameLength(check.Index("values", day), len(row), "names", len(p.Names))
		}
		for i, v := range row {
			if !v.valid() {
				return v.fault(cell(p.Names[i], p.Dates, day))
			}
		}
	}
	return nil
}

// Series returns a copy of one name's history.
func (p Panel) Series(name string) (Series, error) {
	i := slices.Index(p.Names, name)
	if i < 0 {
		return Series{}, check.Invalid("name", "%q is not in the panel", name)
	}
	s := Series{Name: name, Dates: slices.Clone(p.Dates), Values: make([]Value, len(p.Values))}
	for day, row := range p.Values {
		if len(row) != len(p.Names) {
			return Series{}, p.Validate()
		}
		s.Values[day] = row[i]
	}
	if err := s.Validate(); err != nil {
		return Series{}, err
	}
	return s, nil
}

// Map returns the panel with f applied to every observation; gaps stay gaps. An error from f, or a result that
// is not finite, is returned with the name and date at which it arose.
func (p Panel) Map(f func(x float64) (float64, error)) (Panel, error) {
	if f == nil {
		return Panel{}, check.Invalid("f", "is nil")
	}
	if err := p.Validate(); err != nil {
		return Panel{}, err
	}
	out := blank(p.Dates, p.Names, len(p.Values))
	for day, row := range p.Values {
		for i, v := range row {
			if !v.Present {
				continue
			}
			y, err := f(v.Number)
			if err != nil {
				return Panel{}, fmt.Errorf("%s: %w", cell(p.Names[i], p.Dates, day), err)
			}
			if !check.IsFinite(y) {
				return Panel{}, check.Finite(cell(p.Names[i], p.Dates, day), y)
			}
			out.Values[day][i] = Of(y)
		}
	}
	return out, nil
}

// blank returns a panel of gaps with its own copies of the dates and names.
func blank(dates []curve.Date, names []string, days int) Panel {
	p := Panel{Dates: slices.Clone(dates), Names: slices.Clone(names), Values: make([][]Value, days)}
	n := len(names)
	cells := make([]Value, days*n)
	for day := range p.Values {
		p.Values[day] = cells[day*n : (day+1)*n : (day+1)*n]
	}
	return p
}

func checkNames(names []string) error {
	seen := make(map[string]bool, len(names))
	for i, name := range names {
		if name == "" {
			return check.Invalid(check.Index("names", i), "is blank")
		}
		if seen[name] {
			return check.Invalid(check.Index("names", i), "%q is repeated", name)
		}
		seen[name] = true
	}
	return check.NotEmpty("names", len(names))
}
