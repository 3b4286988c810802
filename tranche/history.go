package tranche

import (
	"context"
	"errors"
	"slices"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/parallel"
	"github.com/portcredit/portcredit/panel"
)

const maxHistoryCells = 100_000_000

// MarketDay is one day's quotes, with the terms and the pool on which they are priced that day.
type MarketDay struct {
	QuoteSet
	Terms  Terms  `json:"terms"`
	Family Family `json:"-"` // called from several goroutines if days share it
}

// HistoryOptions controls [BootstrapHistory].
type HistoryOptions struct {
	Work portcredit.Work `json:"work,omitzero"` // a step is a day
}

// DayCalibration is one day of a [BaseHistory]. After a failure it holds the strikes below the one that failed.
type DayCalibration struct {
	Date curve.Date `json:"date,omitzero"`
	BaseCalibration
	// Failure says why the day stopped short. It is empty if every quote was solved.
	Failure string `json:"failure,omitempty"`
	// Unattainable is set if the failure was a quote that no correlation reaches.
	Unattainable *portcredit.UnattainableError `json:"unattainable,omitempty"`
}

// BaseHistory is the result of [BootstrapHistory].
type BaseHistory struct {
	Days []DayCalibration `json:"days"` // in the order given
}

// BootstrapHistory runs [BootstrapBase] on each day. A day that fails, for whatever cause, is reported in its
// place and the rest go on: the error is only for an empty history, bad options or a context that has ended.
func BootstrapHistory(ctx context.Context, days []MarketDay, options HistoryOptions) (BaseHistory, error) {
	if err := check.NotEmpty("days", len(days)); err != nil {
		return BaseHistory{}, err
	}
	results := make([]DayCalibration, len(days))
	err := parallel.For(ctx, options.Work, len(days), func(ctx context.Context, i int) error {
		results[i] = days[i].bootstrap(ctx)
		return ctx.Err()
	})
	if err != nil {
		return BaseHistory{}, err
	}
	return BaseHistory{results}, nil
}

func (d MarketDay) bootstrap(ctx context.Context) DayCalibration {
	calibration, err := BootstrapBase(d.Family.WithContext(ctx), d.Terms, d.Quotes)
	result := DayCalibration{Date: d.Date, BaseCalibration: calibration}
	if err != nil {
		result.Failure = err.Error()
	}
	if unattainable, ok := errors.AsType[portcredit.UnattainableError](err); ok {
		result.Unattainable = &unattainable
	}
	return result
}

// Panel returns the base correlations by date, oldest first, with a column for each strike, named as "0-3%".
// A strike that was not quoted or not solved on a day is a gap. The days' dates must be distinct, or all unset.
func (h BaseHistory) Panel() (panel.Panel, error) {
	days := slices.Clone(h.Days)
	slices.SortStableFunc(days, func(a, b DayCalibration) int { return a.Date.Compare(b.Date) })
	var p panel.Panel
	var strikes []float64
	for _, day := range days {
		p.Dates = append(p.Dates, day.Date)
		for _, c := range day.Correlations {
			strikes = append(strikes, c.Strike)
		}
	}
	if !slices.ContainsFunc(p.Dates, func(d curve.Date) bool { return !d.IsZero() }) {
		p.Dates = nil
	}
	if err := check.First(check.NotEmpty("solved correlations", len(strikes)), check.Each("strikes", strikes, check.Fraction)); err != nil {
		return panel.Panel{}, err
	}
	slices.Sort(strikes)
	// Columns go by name, so strikes that differ only by rounding share one.
	column := map[string]int{}
	name := func(strike float64) string { return Tranche{0, strike}.String() }
	for _, strike := range slices.Compact(strikes) {
		if _, known := column[name(strike)]; !known {
			column[name(strike)] = len(p.Names)
			p.Names = append(p.Names, name(strike))
		}
	}
	if err := check.Size("days × strikes", len(days)*len(p.Names), maxHistoryCells); err != nil {
		return panel.Panel{}, err
	}
	for _, day := range days {
		row := make([]panel.Value, len(p.Names))
		for _, c := range day.Correlations {
			row[column[name(c.Strike)]] = panel.Of(c.Correlation)
		}
		p.Values = append(p.Values, row)
	}
	if err := p.Validate(); err != nil {
		return panel.Panel{}, err
	}
	return p, nil
}
