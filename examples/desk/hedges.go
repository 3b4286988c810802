package main

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/examples/internal/indexmarket"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/tranche"
)

func showRisk(ctx context.Context, r *report.Report, day indexmarket.Day, books []book) error {
	r.Text("Delta is the gain per basis point of every name's spread, and gamma its change per basis point. The hedge ratio is the " +
		"notional of the trade's own pool, as an index, that has the same delta, per unit of the trade's. Correlation and recovery " +
		"are per point, rates per basis point, and theta is the next day's carry and roll-down.")
	table := r.Table("Sensitivities", "Trade", "Delta", "Hedge ratio", "Gamma", "Correlation", "Recovery", "Rates", "Theta")
	total := make([]float64, 6)
	for _, b := range books {
		risks, riskErr := b.market.Risk(ctx, b.positions...)
		rates, rateErr := tranche.RateSensitivity(b.model, day.Date, day.Terms.Discount, b.trades...)
		thetas, thetaErr := tranche.Theta(b.model, day.Date, day.Terms.Discount, b.trades...)
		if err := cmp.Or(riskErr, rateErr, thetaErr); err != nil {
			return err
		}
		for i, risk := range risks {
			amounts := []float64{risk.IndexDelta, risk.Gamma, risk.Correlation, risk.Recovery, rates[i], thetas[i]}
			table.Row(b.trades[i].ID, money(amounts[0]), report.Number(risk.HedgeRatio, 2), money(amounts[1:]...))
			floats.Add(total, amounts)
		}
	}
	table.Row("Book", money(total[0]), "", money(total[1:]...))
	return nil
}

// exposure is the whole book's risk to one name.
type exposure struct {
	id                       string
	probability, delta, jump float64
}

const listedNames = 10

func showNames(ctx context.Context, r *report.Report, day indexmarket.Day, books []book) error {
	var exposures []exposure
	var series []report.Series
	maturity := day.Terms.Schedule.Maturity()
	for _, b := range books {
		deltas, deltaErr := b.market.NameDeltas(ctx, b.positions...)
		jumps, jumpErr := b.market.JumpToDefault(ctx, b.positions...)
		if err := cmp.Or(deltaErr, jumpErr); err != nil {
			return err
		}
		probabilities := defaultPercents(b.market.Pool, maturity)
		for i, name := range b.market.Pool {
			at := slices.IndexFunc(exposures, func(e exposure) bool { return e.id == name.ID })
			if at < 0 {
				at, exposures = len(exposures), append(exposures, exposure{id: name.ID, probability: probabilities[i]})
			}
			for p := range b.positions {
				exposures[at].delta += deltas[p][i]
				exposures[at].jump += jumps[p][i]
			}
		}
		for p, trade := range b.trades {
			series = append(series, report.Points(trade.ID, probabilities, deltas[p]))
		}
	}
	r.Text("One adjoint pass gives every name's delta. Risky names move the equity tranche most, and safe names the senior ones.")
	r.Plot(report.Figure{Title: "Name deltas by trade", X: probabilityAxis, Y: "Gain per bp of the name's spread (currency)"}, series...)

	r.Text("A name that is in both pools adds its effect on the bespoke trade to that on the index trades.")
	slices.SortStableFunc(exposures, func(a, b exposure) int { return cmp.Compare(a.jump, b.jump) })
	table := r.Table("The book's risk by name, worst default first", "Name", "Default probability (%)", "Delta", "Jump to default")
	for _, e := range exposures[:min(listedNames, len(exposures))] {
		table.Row(e.id, report.Number(e.probability, 2), money(e.delta, e.jump))
	}
	r.Plot(report.Figure{Title: "The book's jump to default", X: probabilityAxis, Y: "Gain if the name defaults today (thousands)"},
		report.Points("", report.Map(exposures, func(e exposure) float64 { return e.probability }), report.Map(exposures, func(e exposure) float64 { return e.jump / 1e3 })))
	return nil
}

const probabilityAxis = "The name's default probability by maturity (%)"

func defaultPercents(pool copula.Pool, maturity float64) []float64 {
	return report.Map(pool, func(name copula.Name) float64 { return 100 * name.Curve.DefaultProbability(maturity) })
}

func showShortfall(r *report.Report, index copula.Market, maturity float64) error {
	const level = 0.99
	correlation := index.Base[0].Correlation
	model, err := copula.New(index.Pool, copula.Gaussian{Correlation: correlation}, copula.Options{})
	if err != nil {
		return err
	}
	tail, err := model.Shortfall(maturity, level)
	if err != nil {
		return err
	}
	r.Text("A base curve is not a loss distribution, so the tail is that of one Gaussian copula at the equity tranche's correlation of %s, "+
		"under the pricing measure. By maturity the index pool's %s value at risk is %s of its notional, and its expected shortfall %s. "+
		"The names' contributions add up to %s.", report.Percent(correlation, 1), report.Percent(level, 0),
		report.Percent(tail.ValueAtRisk, 2), report.Percent(tail.ExpectedShortfall, 2), report.Percent(floats.Sum(tail.Contributions), 2))
	probabilities, rising := defaultPercents(index.Pool, maturity), make([]int, len(index.Pool))
	floats.Argsort(slices.Clone(tail.Contributions), rising)
	table := r.Table("The largest contributions to shortfall", "Name", "Default probability (%)", "Contribution (bp of pool)")
	for _, i := range slices.Backward(rising[max(0, len(rising)-listedNames):]) {
		table.Row(index.Pool[i].ID, report.Number(probabilities[i], 2), report.BP(tail.Contributions[i], 1))
	}
	r.Plot(report.Figure{Title: "Contributions to expected shortfall", X: probabilityAxis, Y: "Contribution (bp of pool)"},
		report.Points("", probabilities, report.Scale(1e4, tail.Contributions)))
	return nil
}
