package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/examples/internal/indexmarket"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/tranche"
)

// showSurface calibrates all maturities together, and leaves out any that has a quote out of reach.
func showSurface(ctx context.Context, r *report.Report, family tranche.Family, day indexmarket.Day) error {
	var market []tranche.MaturityQuotes
	for _, tenor := range day.Tenors {
		market = append(market, tenor.MaturityQuotes)
	}
	calibration, err := tranche.BootstrapSurface(family, market)
	for errors.Is(err, portcredit.ErrUnattainable) && len(market) > 1 && ctx.Err() == nil {
		r.Text("One maturity is left out: %v.", err)
		failed := firstUnsolved(calibration, market)
		market = slices.Delete(market, failed, failed+1)
		calibration, err = tranche.BootstrapSurface(family, market)
	}
	if err != nil {
		return err
	}

	r.Text("Each maturity is solved with the shorter ones held, so that one surface reprices them all and prices any date between.")
	table := r.Table("The base-correlation surface", "Years", "Tranche", "Base correlation (%)", "Upfront error (bp)")
	var series []report.Series
	for i, skew := range calibration.Skews {
		for j, p := range calibration.Repriced[i] {
			correlation := math.NaN() // a tranche that detaches at 100% has none
			if j < len(skew.Correlations) {
				correlation = skew.Correlations[j].Correlation
			}
			table.Row(report.Number(skew.Maturity, 2), p.Quote.Tranche, report.Number(100*correlation, 1), report.BP(p.UpfrontError(), 2))
		}
		series = append(series, skewSeries(fmt.Sprintf("%.1f years", skew.Maturity), skew.Correlations)...)
	}
	r.Plot(skewFigure("Base correlation by maturity"), series...)
	return nil
}

func firstUnsolved(c tranche.SurfaceCalibration, market []tranche.MaturityQuotes) int {
	for i, repriced := range c.Repriced {
		if len(repriced) < len(market[i].Quotes) {
			return i
		}
	}
	return len(c.Repriced)
}

func skewFigure(title string) report.Figure {
	return report.Figure{Title: title, X: "Detachment (% of pool)", Y: "Base correlation (%)"}
}

func skewSeries(name string, points []tranche.BaseCorrelation) []report.Series {
	x := report.Map(points, func(p tranche.BaseCorrelation) float64 { return 100 * p.Strike })
	y := report.Map(points, func(p tranche.BaseCorrelation) float64 { return 100 * p.Correlation })
	return []report.Series{report.Line(name, x, y), report.Points(name, x, y)}
}

var mappings = []struct {
	name string
	rule tranche.Mapping
}{{"Loss proportion", tranche.LossProportion}, {"Probability matching", tranche.ProbabilityMatching}, {"At the money", tranche.AtTheMoney}}

// showMappings carries the index's curve to the pool by each rule, and returns the pool's market under the chosen one.
func showMappings(r *report.Report, index copula.Market, pool copula.Pool, terms tranche.Terms, chosen tranche.Mapping) (copula.Market, error) {
	bespoke := copula.Market{Pool: pool}
	base, err := tranche.NewBaseCurve(index.Family(), index.Base)
	if err != nil {
		return bespoke, err
	}
	r.Text("From here on the marks are the base curve of the book's own maturity, %.2f years. Each rule keeps the index's correlations "+
		"and moves them to the strikes that are equivalent on the bespoke pool. The spread between the rules is model risk.", terms.Schedule.Maturity())
	var rows [][]string
	series := skewSeries("Index", index.Base)
	for _, m := range mappings {
		mapped, err := base.Map(bespoke.Family(), terms.Schedule.Maturity(), m.rule)
		if errors.Is(err, portcredit.ErrUnattainable) && m.rule != chosen {
			r.Text("%s has no answer: %v.", m.name, err)
			continue
		} else if err != nil {
			return bespoke, err
		}
		legs, priceErr := tranche.Price(mapped, terms, bespokeTranche)
		lower, lowerErr := mapped.Correlation(bespokeTranche.Attach)
		upper, upperErr := mapped.Correlation(bespokeTranche.Detach)
		if err := errors.Join(priceErr, lowerErr, upperErr); err != nil {
			return bespoke, err
		}
		rows = append(rows, []string{m.name, report.Number(100*lower, 1), report.Number(100*upper, 1), report.BP(legs[0].ParSpread(), 1)})
		series = append(series, skewSeries(m.name, mapped.Points())...)
		if m.rule == chosen {
			bespoke.Base = mapped.Points()
		}
	}
	table := r.Table(fmt.Sprintf("The bespoke %v tranche", bespokeTranche), "Rule", "Attachment correlation (%)", "Detachment correlation (%)", "Par spread (bp)")
	for _, row := range rows {
		table.Row(row)
	}
	r.Plot(skewFigure("The index's skew on the bespoke pool"), series...)
	return bespoke, nil
}
