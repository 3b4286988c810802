package main

import (
	"errors"
	"slices"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/tranche"
)

func showPrices(r *report.Report, c credit, density equityimplied.Density, correlation float64) error {
	r.Text("The tranche market is %s. Its index is at %s bp, recovery is %s and the correlation is %s.",
		c.source, report.BP(c.spread, 1), report.Percent(c.recovery, 0), report.Percent(correlation, 0))
	pool, err := copula.HomogeneousPool(125, c.hazard, c.recovery)
	if err != nil {
		return err
	}
	tranches := tranche.Tranches(c.quotes)
	spreads := make([][]string, len(tranches))
	for _, family := range []tranche.Family{
		copula.LargePoolFamily(c.hazard, c.recovery),
		equityimplied.LargePoolFamily(density, c.hazard, c.recovery),
		equityimplied.PoolFamily(density, pool, copula.Options{}),
	} {
		model, err := family(correlation)
		if err != nil {
			return err
		}
		legs, err := tranche.Price(model, c.terms, tranches...)
		if err != nil {
			return err
		}
		for i := range legs {
			spreads[i] = append(spreads[i], report.BP(legs[i].ParSpread(), 1))
		}
	}
	table := r.Table("Par spreads", "Tranche", "Gaussian large pool (bp)", "Equity-implied large pool (bp)", "Equity-implied, 125 names (bp)")
	for i, t := range tranches {
		table.Row(t, spreads[i])
	}
	return nil
}

// marketSkew bootstraps the quotes, as far up as they can be reached.
func marketSkew(c credit, gaussian tranche.Family) ([]tranche.BaseCorrelation, error) {
	market, err := tranche.BootstrapBase(gaussian, c.terms, c.quotes)
	if errors.Is(err, portcredit.ErrUnattainable) && len(market.Correlations) > 0 {
		err = nil // the last section names the quote
	}
	return market.Correlations, err
}

// showLosses sets three loss distributions side by side: the two copulas', and the one in the market's quotes.
func showLosses(r *report.Report, c credit, model equityimplied.LargePool, gaussian tranche.Family, correlation float64) error {
	skew, err := marketSkew(c, gaussian)
	if err != nil {
		return err
	}
	baseCurve, err := tranche.NewBaseCurve(gaussian, skew)
	if err != nil {
		return err
	}
	market, marketErr := equityimplied.ImplyLoss(baseCurve, c.maturity, equityimplied.ImpliedLossOptions{})
	flat, flatErr := copula.NewLargePool(c.hazard, c.recovery, correlation)
	normal, normalErr := flat.LossDistribution(c.maturity)
	skewed, skewedErr := model.LossDistribution(c.maturity)
	if err := errors.Join(marketErr, flatErr, normalErr, skewedErr); err != nil {
		return err
	}
	r.Text("The market's base correlations, joined by straight lines, imply a loss distribution too.")
	if len(market.Arbitrage) > 0 {
		repairs := r.Table("Where that distribution is negative, and is repaired by a gap", "From a loss of", "To a loss of", "Negative probability")
		for _, a := range market.Arbitrage {
			repairs.Row(report.Percent(a.Strikes[0], 2), report.Percent(a.Strikes[1], 2), report.Percent(a.Mass, 3))
		}
	}

	table := r.Table("The pool's loss at maturity", "Distribution", "Mean", "Standard deviation", "Skewness", "Kurtosis", "P(loss > 15%)", "P(loss > 30%)")
	losses := report.Grid(0, 0.35, 141)
	var tails, densities []report.Series
	for i, distribution := range []tranche.Distribution{skewed, normal, market.Distribution} {
		name := []string{"equity-implied", "Gaussian", "market base correlations"}[i]
		m, err := distribution.Moments()
		beyond := func(loss float64) float64 {
			p, failure := distribution.Exceedance(loss)
			err = errors.Join(err, failure)
			return p
		}
		table.Row(name, report.Percent(m.Mean, 2), report.Percent(m.StdDev, 2), report.Number(m.Skewness, 1), report.Number(m.Kurtosis, 1),
			report.Percent(beyond(0.15), 3), report.Percent(beyond(0.3), 3))
		tails = append(tails, report.Line(name, report.Scale(100, losses[1:]), report.Scale(100, report.Map(losses[1:], beyond))))
		const bin = 0.0025
		bins := losses[:41]
		densities = append(densities, report.Steps(name, report.Scale(100, bins), report.Map(bins, func(loss float64) float64 {
			return (beyond(loss) - beyond(loss+bin)) / bin
		})))
		if err != nil {
			return err
		}
	}
	r.Plot(report.Figure{Title: "Loss density", X: "Pool loss (%)", Y: "Density (% per 1% of loss)"}, densities...)
	r.Plot(report.Figure{Title: "The tail of the loss", X: "Pool loss (%)", Y: "Probability of a greater loss (%)", LogY: true}, tails...)
	return nil
}

func showSkew(r *report.Report, c credit, model equityimplied.LargePool, gaussian tranche.Family, correlation float64) error {
	market, err := marketSkew(c, gaussian)
	if err != nil {
		return err
	}
	strikes := report.Map(market, func(p tranche.BaseCorrelation) float64 { return p.Strike })
	produced, err := equityimplied.BaseSkew(model, gaussian, c.terms, strikes...)
	if err != nil {
		return err
	}
	r.Text("To match the equity-implied prices at a correlation of %s, the Gaussian copula needs a different one at each strike.", report.Percent(correlation, 0))
	table := r.Table("Gaussian base correlations", "First-loss tranche", "For the equity-implied prices", "For the market")
	for i, k := range strikes {
		table.Row(tranche.Tranche{Detach: k}, report.Percent(produced[i].Correlation, 1), report.Percent(market[i].Correlation, 1))
	}
	x, percent := report.Scale(100, strikes), func(p tranche.BaseCorrelation) float64 { return 100 * p.Correlation }
	r.Plot(report.Figure{Title: "Base-correlation skew", X: "Detachment (%)", Y: "Gaussian base correlation (%)"},
		report.Line("equity-implied", x, report.Map(produced, percent)), report.Points("equity-implied", x, report.Map(produced, percent)),
		report.Points("market", x, report.Map(market, percent)),
		report.Dashed("its one correlation", x, slices.Repeat([]float64{100 * correlation}, len(x))))
	return nil
}

func showComparison(r *report.Report, comparison equityimplied.Comparison) {
	r.Text("The equity-implied copula matches the equity tranche at a correlation of %s.", report.Percent(comparison.Correlation, 1))
	if comparison.Unattainable != nil {
		r.Text("The Gaussian base correlations stop early: the %v.", comparison.Unattainable)
	}
	show := func(caption string, rows []tranche.Repricing) {
		table := r.Table(caption, "Tranche", "Upfront", "Market (bp)", "Model (bp)", "Model less market (bp)")
		for _, row := range rows {
			table.Row(row.Quote.Tranche, report.Percent(row.Quote.Upfront, 2), report.BP(row.Quote.Running, 1),
				report.BP(row.Legs.Running(row.Quote.Upfront), 1), report.BP(row.SpreadError(), 1))
		}
	}
	show("Running spreads of the quoted tranches", comparison.Repriced)
	show("Running spreads of the first-loss tranches", comparison.FirstLoss)
}
