package deco

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/garch"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/parallel"
	"github.com/portcredit/portcredit/panel"
)

// maxOrder is the limit of [garch.Order].
const maxOrder = 12

// StudyOptions controls [Study]. The zero value is the paper's method, on a panel of returns.
type StudyOptions struct {
	Input Input `json:"input"`
	// Recovery and Rates turn [Spreads] into intensities. They mostly rescale a name, so the correlation hardly
	// depends on them.
	Recovery float64   `json:"recovery,omitempty"` // fraction of notional; 0.4 if 0
	Rates    []float64 `json:"rates,omitempty"`    // continuously compounded: one for all days or one a day; 0 if empty
	// LargestOrder bounds each name's ARMA search. If nil, it is p ≤ 4 and q ≤ 4, with and without a mean.
	LargestOrder *garch.Order `json:"largest_order,omitempty"`
	GJR          bool         `json:"gjr,omitempty"`       // as in [garch.Options]
	StudentT     bool         `json:"student_t,omitempty"` // for each name's GARCH; the correlation step stays Gaussian
	// MinChanges is the fewest daily changes with which a name is kept: at least 30, and 100 if 0.
	MinChanges int             `json:"min_changes,omitempty"`
	Constraint Constraint      `json:"constraint"`
	Work       portcredit.Work `json:"work,omitzero"` // a step is a name, and the last is the correlation
}

// NameFit is what a study made of one name.
type NameFit struct {
	Name string `json:"name"`
	// Failure says why the name was left out, in which case the fields below are not set. It is empty otherwise.
	Failure string `json:"failure,omitempty"`
	// Stale says that over half of the changes are exactly 0. The name is kept, but says little about correlation.
	Stale       bool              `json:"stale"`
	Changes     int               `json:"changes"`              // how many daily changes were used
	ARMA        garch.Candidate   `json:"arma,omitzero"`        // the order with the lowest AICC
	GARCH       garch.Fit         `json:"garch,omitzero"`       // of the ARMA residuals; its path has no entries for gaps
	Diagnostics garch.Diagnostics `json:"diagnostics,omitzero"` // of the standardised residuals, over 20 lags
}

// StudyFit is the result of [Study]. Its path and residuals have the days of the raw panel.
type StudyFit struct {
	Fit
	Names     []NameFit   `json:"names"`     // for every name of the raw panel, in its order
	Residuals panel.Panel `json:"residuals"` // standardised, of the names that were kept
}

// Study goes from a raw panel to its equicorrelation. For each name it takes daily changes, removes their mean by
// the best ARMA model and their variance by GARCH(1,1); then it runs [FitDECO] on the standardised residuals.
//
// A change needs a value on its day and on the row before, and a name's models run over the changes that it has.
// A day on which no name moved is a holiday: it counts as a gap, and is listed as skipped.
//
// A name that cannot be modelled is reported in Names and left out. If the rest allow no estimate, the error
// comes with a result that still holds Names.
func Study(ctx context.Context, raw panel.Panel, options StudyOptions) (StudyFit, error) {
	if err := check.First(parallel.Check(ctx, options.Work), raw.Validate(), checkNames(len(raw.Names))); err != nil {
		return StudyFit{}, err
	}
	if err := options.validate(raw); err != nil {
		return StudyFit{}, err
	}
	n, idle := len(raw.Names), idleDays(raw, options.Input)
	study, days := StudyFit{Names: make([]NameFit, n)}, make([][]int, n)
	err := parallel.For(ctx, stage(options.Work, 0, n+1), n, func(ctx context.Context, i int) (err error) {
		if study.Names[i], days[i], err = options.fitName(ctx, column(raw, i), idle); err != nil {
			study.Names[i] = NameFit{Name: raw.Names[i], Failure: err.Error()}
		}
		return ctx.Err()
	})
	if err != nil {
		return StudyFit{}, err
	}
	if study.Residuals, err = gather(raw, study.Names, days); err != nil {
		return study, err
	}
	if study.Fit, err = estimate(ctx, study.Residuals, options.Constraint); err != nil {
		return study, err
	}
	if options.Work.Progress != nil {
		options.Work.Progress(n+1, n+1)
	}
	return study, nil
}

// validate finds a fault of the options before it can be blamed on every name.
func (o StudyOptions) validate(raw panel.Panel) error {
	if o.MinChanges != 0 && o.MinChanges < minDays {
		return check.Invalid("min changes", "%d is below %d", o.MinChanges, minDays)
	}
	gaps := column(raw, 0)
	for _, row := range gaps.Values {
		clear(row)
	}
	_, spreadErr := o.intensities(gaps)
	order := o.largestOrder()
	return check.First(
		o.Input.validate(), o.Constraint.validate(), spreadErr,
		check.Between("largest order's p", float64(order.P), 0, maxOrder), check.Between("largest order's q", float64(order.Q), 0, maxOrder),
	)
}

func (o StudyOptions) largestOrder() garch.Order {
	return *cmp.Or(o.LargestOrder, &garch.Order{P: 4, Q: 4, WithMean: true})
}

func (o StudyOptions) intensities(spreads panel.Panel) (panel.Panel, error) {
	rates := o.Rates
	if len(rates) == 0 {
		rates = []float64{0}
	}
	return intensity.ConstantIntensities(spreads, cmp.Or(o.Recovery, 0.4), rates...)
}

func (o StudyOptions) changes(raw panel.Panel) (panel.Panel, error) {
	switch o.Input {
	case Levels:
		return raw.Differences()
	case Prices:
		return raw.LogReturns()
	case Spreads:
		intensities, err := o.intensities(raw)
		if err != nil {
			return panel.Panel{}, err
		}
		return intensities.Differences()
	default:
		return raw, nil
	}
}

// fitName models a panel of one name, and returns the day of each of its residuals.
func (o StudyOptions) fitName(ctx context.Context, raw panel.Panel, idle []bool) (NameFit, []int, error) {
	changes, err := o.changes(raw)
	if err != nil {
		return NameFit{}, nil, err
	}
	var series []float64
	var days []int
	for t, row := range changes.Values {
		if row[0].Present && !idle[t] {
			series, days = append(series, row[0].Number), append(days, t)
		}
	}
	if fewest := cmp.Or(o.MinChanges, 100); len(series) < fewest {
		return NameFit{}, nil, check.Invalid("series", "has %d daily changes and needs %d", len(series), fewest)
	}
	alone := portcredit.Work{Workers: 1} // the names already fill the workers
	arma, err := garch.SelectARMAUpTo(ctx, series, o.largestOrder(), garch.ARMAOptions{Work: alone})
	if err != nil {
		return NameFit{}, nil, fmt.Errorf("ARMA: %w", err)
	}
	fit := NameFit{Name: raw.Names[0], Stale: arma.Best.Stale, Changes: len(series), ARMA: arma.Best.Candidate}
	if fit.GARCH, err = garch.FitGARCH(ctx, arma.Best.Residuals, garch.Options{GJR: o.GJR, StudentT: o.StudentT, Work: alone}); err != nil {
		return NameFit{}, nil, fmt.Errorf("GARCH: %w", err)
	}
	if fit.Diagnostics, err = garch.Diagnose(fit.GARCH.Standardised, 0); err != nil {
		return NameFit{}, nil, fmt.Errorf("residuals: %w", err)
	}
	return fit, days, checkScale(math.Hypot(fit.Diagnostics.Mean, fit.Diagnostics.StdDev))
}

// column returns a panel of one name, which shares its dates with p.
func column(p panel.Panel, i int) panel.Panel {
	cells, rows := make([]panel.Value, len(p.Values)), make([][]panel.Value, len(p.Values))
	for t, row := range p.Values {
		cells[t], rows[t] = row[i], cells[t:t+1]
	}
	return panel.Panel{Dates: p.Dates, Names: p.Names[i : i+1], Values: rows}
}

// idleDays marks the days on which no name moved. Their ARMA residuals would not be zero, but only an echo of the
// days before, which would pass for correlation.
func idleDays(raw panel.Panel, input Input) []bool {
	idle := make([]bool, len(raw.Values))
	for t, row := range raw.Values {
		idle[t] = true
		for i, now := range row {
			before := panel.Of(0)
			if input != Changes && t > 0 {
				before = raw.Values[t-1][i]
			}
			if now.Present && before.Present && now != before {
				idle[t] = false
				break
			}
		}
	}
	return idle
}

// gather puts the residuals of the names that were kept back on their days.
func gather(raw panel.Panel, names []NameFit, days [][]int) (panel.Panel, error) {
	residuals := panel.Panel{Dates: slices.Clone(raw.Dates), Values: make([][]panel.Value, len(raw.Values))}
	var kept []int
	var failed NameFit
	for i, name := range names {
		if name.Failure == "" {
			kept, residuals.Names = append(kept, i), append(residuals.Names, name.Name)
		} else if failed.Name == "" {
			failed = name
		}
	}
	if len(kept) < 2 {
		return panel.Panel{}, check.Invalid("panel", "%d of its %d names can be modelled and 2 are needed; for %s, %s",
			len(kept), len(names), failed.Name, failed.Failure)
	}
	for t := range residuals.Values {
		residuals.Values[t] = make([]panel.Value, len(kept))
	}
	for j, i := range kept {
		for k, t := range days[i] {
			residuals.Values[t][j] = panel.Of(names[i].GARCH.Standardised[k])
		}
	}
	return residuals, nil
}
