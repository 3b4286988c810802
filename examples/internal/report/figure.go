package report

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/portcredit/portcredit/curve"
)

// Figure describes a plot. Its legend is drawn above the axes, so it never covers data.
type Figure struct {
	Title      string
	X, Y       string   // the axes' labels, with units, as in "Spread (bp)"; both are required
	LogX, LogY bool     // values of zero or less are then left out, and the figure says how many
	Dates      bool     // x values come from [Days]
	Categories []string // names for x = 0, 1, 2, …, which is where [Bars] stand
}

type style int

const (
	solid style = iota
	dashed
	points
	steps
	bars
)

// Series is one set of values in a figure. A NaN leaves a gap. Series with the same name share a colour and an
// entry in the legend, so that a model's line can go with the market's points; an empty name has no entry.
type Series struct {
	name  string
	style style
	x, y  []float64
}

// Line joins the values with straight lines.
func Line(name string, x, y []float64) Series { return Series{name, solid, x, y} }

// Dashed is a [Line] for a benchmark or a bound.
func Dashed(name string, x, y []float64) Series { return Series{name, dashed, x, y} }

// Points marks each value.
func Points(name string, x, y []float64) Series { return Series{name, points, x, y} }

// Steps holds each y from its x to the next.
func Steps(name string, x, y []float64) Series { return Series{name, steps, x, y} }

// Bars draws a bar for each of the figure's Categories. Several series stand side by side.
func Bars(name string, y []float64) Series {
	return Series{name, bars, Grid(0, float64(len(y)-1), len(y)), y}
}

// Grid returns n evenly spaced values from first to last.
func Grid(first, last float64, n int) []float64 {
	grid := make([]float64, max(n, 0))
	for i := range grid {
		share := float64(i) / float64(max(n-1, 1))
		grid[i] = first*(1-share) + last*share
	}
	return grid
}

// Scale returns the values times a factor: 100 for percent, 1e4 for basis points.
func Scale(factor float64, values []float64) []float64 {
	return Map(values, func(x float64) float64 { return factor * x })
}

// Map returns a value for each item, to plot a field of a result or a function on a grid.
func Map[Item any](items []Item, value func(Item) float64) []float64 {
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}

const secondsPerDay = 86400

// Days returns the x values of dates, for a figure with Dates set.
func Days(dates []curve.Date) []float64 {
	return Map(dates, func(d curve.Date) float64 {
		if d.IsZero() {
			return math.NaN()
		}
		return float64(d.Time().Unix() / secondsPerDay)
	})
}

// Plot adds a figure. The terminal shows only its title.
func (r *Report) Plot(figure Figure, series ...Series) {
	r.flush()
	figure.Title = plain(figure.Title)
	err := figure.validate(series)
	if err == nil && r.folder != "" {
		var d *drawing
		if d, err = figure.draw(series); err == nil {
			r.add(block{Figure: d})
		}
	}
	if err != nil {
		r.fail(fmt.Errorf("report: figure %q: %w", figure.Title, err))
	}
	r.print("\n[figure: " + figure.Title + "]\n")
}

func (f Figure) validate(series []Series) error {
	if f.Title == "" || f.X == "" || f.Y == "" {
		return errors.New("it needs a title and a label on each axis")
	}
	if f.LogX && (f.Dates || f.Categories != nil) {
		return errors.New("dates and categories cannot be on a log axis")
	}
	for _, s := range series {
		if len(s.x) != len(s.y) {
			return fmt.Errorf("series %q has %d x values and %d y values", s.name, len(s.x), len(s.y))
		}
		if s.style == bars && len(s.y) != len(f.Categories) {
			return fmt.Errorf("series %q has %d bars for %d categories", s.name, len(s.y), len(f.Categories))
		}
	}
	return nil
}

// shows reports whether the axes have a place for the point.
func (f Figure) shows(x, y float64) bool {
	const largest = 1e300 // leaves room for the axes' margins
	return math.Abs(x) < largest && math.Abs(y) < largest && (!f.LogX || x > 1/largest) && (!f.LogY || y > 1/largest)
}

// names returns the distinct names of the series, in order.
func names(series []Series) []string {
	var distinct []string
	for _, s := range series {
		if !slices.Contains(distinct, s.name) {
			distinct = append(distinct, s.name)
		}
	}
	return distinct
}
