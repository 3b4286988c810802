package main

import (
	"errors"
	"strings"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/tranche"
)

func showCorrelations(r *report.Report, family tranche.Family, terms tranche.Terms, c tranche.BaseCalibration, published [][]string) error {
	header := []string{"Tranche", "Upfront (%)", "Running (bp)", "Base (%)", "Compound (%)"}
	if published != nil {
		header = append(header, "Published base (%)", "Published compound (%)")
	}
	table := r.Table("Correlations", header...)
	var strikes, bases, rootStrikes, roots []float64
	for i, point := range c.Correlations {
		quote := c.Repriced[i].Quote
		compound, err := tranche.CompoundCorrelations(family, terms, quote)
		if err != nil && !errors.Is(err, portcredit.ErrUnattainable) {
			return err
		}
		var texts []string
		for _, root := range compound {
			texts = append(texts, report.Number(100*root, 1))
			rootStrikes, roots = append(rootStrikes, 100*point.Strike), append(roots, 100*root)
		}
		if texts == nil {
			texts = []string{"none"}
		}
		row := []string{
			quote.Tranche.String(), report.Number(100*quote.Upfront, 2), report.BP(quote.Running, 2),
			report.Number(100*point.Correlation, 1), strings.Join(texts, " and "),
		}
		if published != nil {
			row = append(row, published[i]...)
		}
		table.Row(row)
		strikes, bases = append(strikes, 100*point.Strike), append(bases, 100*point.Correlation)
	}
	r.Plot(report.Figure{Title: "The correlation skew", X: "Detachment (% of pool)", Y: "Correlation (%)"},
		report.Line("Base", strikes, bases), report.Points("Base", strikes, bases), report.Points("Compound", rootStrikes, roots))
	return nil
}

func showRepricing(r *report.Report, repriced []tranche.Repricing) {
	table := r.Table("Quotes repriced on the base-correlation curve", "Tranche", "Quoted running (bp)", "Model running (bp)", "Error (bp)")
	hasTop := false
	for _, p := range repriced {
		table.Row(p.Quote.Tranche, report.BP(p.Quote.Running, 4), report.BP(p.Legs.Running(p.Quote.Upfront), 4), report.BP(p.SpreadError(), 4))
		hasTop = hasTop || p.Quote.Detach == 1
	}
	if hasTop {
		r.Text("The tranche that detaches at 100%% has no correlation of its own to fit. Its error is how far the pool and the tranche quotes disagree.")
	}
}

// showArbitrage looks at tranches 1% wide, up to the last quoted strike.
func showArbitrage(r *report.Report, base tranche.BaseCurve, maturity float64) error {
	points := base.Points()
	var strikes []float64
	for percent := 1.0; percent == 1 || percent <= 100*points[len(points)-1].Strike+1e-9; percent++ {
		strikes = append(strikes, percent/100)
	}
	found, err := tranche.FindArbitrage(base, []float64{maturity}, strikes)
	if err != nil {
		return err
	}
	if len(found) == 0 {
		r.Text("At maturity, no tranche 1%% wide shows arbitrage on this curve.")
		return nil
	}
	r.Text("Interpolating correlation is not a loss distribution, and at maturity these thin tranches show arbitrage. " +
		"tranche.FitLossSurface interpolates without it.")
	table := r.Table("Arbitrage", "Tranche", "Kind", "Expected loss (%)", "Bound (%)")
	for _, a := range found {
		table.Row(a.Tranche, a.Kind, report.Number(100*a.ExpectedLoss, 3), report.Number(100*a.Bound, 3))
	}
	return nil
}
