// Structural prices index tranches from equity options in the jump-diffusion model, and repeats the four
// experiments of Hamerle and Scherr: on their parameters, or with -options on a market fitted to a file of quotes.
package main

import (
	"context"
	"fmt"

	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/marketdata"
	"github.com/portcredit/portcredit/structural"
	"github.com/portcredit/portcredit/tranche"
)

const (
	maturity    = 5
	paperSpread = 0.004587
)

var tranches = []tranche.Tranche{
	{Attach: 0, Detach: 0.03}, {Attach: 0.03, Detach: 0.07}, {Attach: 0.07, Detach: 0.1}, {Attach: 0.1, Detach: 0.15}, {Attach: 0.15, Detach: 0.3},
}

func main() { report.Main(run) }

func run(ctx context.Context, r *report.Report) (err error) {
	var (
		quotes  optionFile
		options structural.SimulationOptions
	)
	baseline := structural.Baseline{
		Market: structural.Process{Volatility: 0.1, JumpRate: 0.125, DownDecay: 2.91},
		Beta:   0.5, FirmVolatility: 0.2, Names: 125, Recovery: 0.4, Tranches: tranches,
	}
	r.Flags.StringVar(&quotes.path, "options", "", "`file` of index options to fit the market to")
	r.Flags.TextVar(&quotes.reading, "read", marketdata.Options{}, marketdata.OptionsUsage)
	r.Flags.BoolVar(&quotes.freeVolatility, "free-volatility", false, "fit the market's volatility too, rather than hold it at 10%")
	r.Flags.Float64Var(&baseline.Market.Rate, "rate", 0.05, "flat interest rate, as a decimal")
	r.Flags.Float64Var(&baseline.FirmPayout, "payout", 0, "the firms' payout rate, as a decimal")
	r.Flags.Float64Var(&baseline.IndexSpread, "spread", paperSpread, "the five-year index spread, as a decimal")
	r.Flags.IntVar(&options.Paths, "paths", 8000, "paths in each simulation")
	r.Flags.Uint64Var(&options.Seed, "seed", 0, "seed of the random numbers")
	if err := r.Start("Tranches in a structural jump-diffusion model"); err != nil {
		return err
	}

	r.Heading("The equity market")
	if baseline.Market, err = showMarket(ctx, r, quotes, baseline.Market); err != nil {
		return err
	}

	r.Heading("The basic model")
	if baseline.Terms, err = tranche.QuarterlyTerms(maturity, baseline.Market.Rate, tranche.PeriodEnd); err != nil {
		return err
	}
	options.Work = progress(r)
	study, err := structural.NewStudy(ctx, baseline, options)
	if err != nil {
		return err
	}
	base, err := study.Baseline()
	if err != nil {
		return err
	}
	showBaseline(r, baseline, base)

	for i, e := range experiments(study, baseline) {
		r.Heading(e.title)
		r.Text("%s", e.text)
		if err := e.show(ctx, r, fmt.Sprintf("Table %d", i+1), base); err != nil {
			return err
		}
	}
	return nil
}

func showBaseline(r *report.Report, b structural.Baseline, base structural.Smile) {
	r.Text("Each of %d firms has a volatility of %s, and moves by %v times the market's Brownian motion and jumps. It defaults when "+
		"its log assets fall to %.3f, the barrier that gives an index spread of %s bp. The simulated paths give %s ± %s bp.",
		b.Names, report.Percent(b.FirmVolatility, 0), b.Beta, base.Barriers[0],
		report.BP(base.Index.Analytic, 2), report.BP(base.Index.Simulated, 2), report.BP(base.Index.StdErr, 2))
	table := r.Table("Prices in the basic model", "Tranche", "Spread (bp)", "Standard error (bp)", "Correlation (%)", "Second root (%)")
	for _, p := range base.Points {
		roots := []string{noSolution, "n/a"}
		for i, root := range p.Correlations[:min(len(p.Correlations), 2)] {
			roots[i] = report.Number(100*root, 1)
		}
		table.Row(p.Tranche, report.BP(p.Spread, 1), report.BP(p.StdErr, 1), roots)
	}
	r.Text("Correlations are compound ones, from the Gaussian copula on the same number of names. The tables below give the change " +
		"from this model, in points, with every scenario on the same random numbers. Where both have two roots, it is that of the lower.")
}
