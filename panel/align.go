package panel

import (
	"fmt"
	"slices"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
)

// Align sets series side by side on every date that any of them has, with gaps where one lacks the date.
// Their names must be distinct. Undated series align row by row, and only with undated ones of the same length.
func Align(series ...Series) (Panel, error) {
	names := make([]string, len(series))
	var dates []curve.Date
	for i, s := range series {
		if err := check.First(s.Validate(), s.alignsWith(series[0])); err != nil {
			return Panel{}, fmt.Errorf("series %q: %w", s.Name, err)
		}
		names[i], dates = s.Name, append(dates, s.Dates...)
	}
	if err := checkNames(names); err != nil {
		return Panel{}, err
	}
	slices.SortFunc(dates, curve.Date.Compare)
	dates = slices.Compact(dates)
	days := max(len(dates), len(series[0].Values))
	if err := check.Size("days × names", days*len(names), maxCells); err != nil {
		return Panel{}, err
	}
	p := blank(dates, names, days)
	for i, s := range series {
		for day, v := range s.Values {
			if len(dates) > 0 {
				day, _ = slices.BinarySearchFunc(dates, s.Dates[day], curve.Date.Compare)
			}
			p.Values[day][i] = v
		}
	}
	return p, nil
}

func (s Series) alignsWith(first Series) error {
	if (len(s.Dates) == 0) != (len(first.Dates) == 0) {
		return check.Invalid("dates", "only one of this series and %q has them", first.Name)
	}
	if len(s.Dates) == 0 {
		return check.SameLength("values", len(s.Values), first.Name, len(first.Values))
	}
	return nil
}

// Between returns a copy of the days from first to last, both included. A zero date leaves that end open.
// It is an error if the panel is undated or has no such day.
func (p Panel) Between(first, last curve.Date) (Panel, error) {
	if err := check.First(p.Validate(), check.NotEmpty("dates", len(p.Dates))); err != nil {
		return Panel{}, err
	}
	from, to := 0, len(p.Dates)
	for from < to && !first.IsZero() && p.Dates[from].Before(first) {
		from++
	}
	for from < to && !last.IsZero() && p.Dates[to-1].After(last) {
		to--
	}
	if from == to {
		return Panel{}, check.Invalid("dates", "run from %s to %s, with none from %q to %q", p.Dates[0], p.Dates[len(p.Dates)-1], first, last)
	}
	out := blank(p.Dates[from:to], p.Names, to-from)
	for day, row := range out.Values {
		copy(row, p.Values[from+day])
	}
	return out, nil
}
