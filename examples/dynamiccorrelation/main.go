// Dynamiccorrelation follows correlation through time in three markets, and asks whether they agree: the default
// intensities of CDS spreads, stock returns, and the base correlations of index tranches.
//
// With no arguments it studies a simulated market. Give any of -cds, -returns and -quotes to study your own files.
package main

import (
	"context"
	"fmt"

	"github.com/portcredit/portcredit/deco"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/panel"
	"github.com/portcredit/portcredit/tranche"
)

func main() { report.Main(run) }

func run(ctx context.Context, r *report.Report) error {
	s := declareFlags(r)
	if err := r.Start("Correlation through time"); err != nil {
		return err
	}
	m, err := load(r, s)
	if err != nil {
		return err
	}
	var paths []panel.Series

	if len(m.spreads.Names) > 0 {
		r.Heading("Default intensities")
		r.Text("Each spread becomes a constant default intensity, at %s recovery and a rate of %s. Its daily changes are "+
			"cleaned of their mean by the best of 50 ARMA models, and of their volatility by GARCH(1,1).",
			report.Percent(s.recovery, 0), report.Percent(s.rate, 1))
		showLevels(r, m.spreads, s)
		options := deco.StudyOptions{Input: deco.Spreads, Recovery: s.recovery, Rates: []float64{s.rate}, Constraint: s.constraint}
		path, err := study(ctx, r, "CDS", m.spreads, options, m.truth)
		if err != nil {
			return err
		}
		paths = append(paths, path)

		r.Heading("Does a constant intensity matter?")
		if err := checkWithCIR(ctx, r, m.spreads, path, s); err != nil {
			return err
		}
	}

	if len(m.returns.Names) > 0 {
		r.Heading("Stock returns")
		path, err := study(ctx, r, "Equity", m.returns, deco.StudyOptions{Input: deco.Changes, Constraint: s.constraint}, m.truth)
		if err != nil {
			return err
		}
		paths = append(paths, path)
	}

	if len(m.quotes) > 0 {
		r.Heading("Base correlations")
		r.Text("Each day's quotes are bootstrapped under the Gaussian copula, on %d equal names at the index spread.", poolSize)
		base, err := baseCorrelations(ctx, r, m.quotes, s)
		if err != nil {
			return err
		}
		paths = append(paths, base...)
	}

	r.Heading("Do they move together?")
	together, err := panel.Align(paths...)
	if err != nil {
		r.Text("The paths cannot be set side by side: %v.", err)
		return nil
	}
	table, err := together.CoMovement()
	if err != nil {
		return err
	}
	showCoMovement(r, paths, table)
	return nil
}

// study fits the equicorrelation of one market, checks it against DCC, and forecasts it.
func study(ctx context.Context, r *report.Report, market string, raw panel.Panel, options deco.StudyOptions, truth panel.Series) (panel.Series, error) {
	options.Work = r.Work("Fitting " + market + " names")
	fit, err := deco.Study(ctx, raw, options)
	if err != nil {
		return panel.Series{}, err
	}
	showNames(r, market, fit)
	showFit(r, market, fit.Fit)
	path := fit.Series(market + " DECO")

	// The two checks are extras: a market that defeats one of them still has its path.
	dcc, err := deco.FitDCC(ctx, fit.Residuals, deco.DCCOptions{Neighbours: 5, Work: r.Work("Fitting DCC")})
	if err != nil {
		r.Text("There is no DCC cross-check: %v.", err)
	} else {
		r.Text("As a cross-check, DCC gives each pair its own correlation. On %d pairs it finds α = %.4f and β = %.4f.",
			dcc.Pairs, dcc.Model.Alpha, dcc.Model.Beta)
	}
	showPath(r, market, path, dcc.Correlation, truth)

	forecast, err := fit.Model.Forecast(ctx, deco.ForecastOptions{Names: len(fit.Residuals.Names), Days: 60, Start: fit.Next})
	if err != nil {
		r.Text("There is no forecast: %v.", err)
	} else {
		r.Text("From %s on the next day, the correlation is expected at %s on the 60th, with a 90%% band of %s to %s.",
			report.Percent(fit.Next, 1), report.Percent(forecast.Correlation[59], 1),
			report.Percent(forecast.Lower[59], 1), report.Percent(forecast.Upper[59], 1))
	}
	return path, ctx.Err()
}

// baseCorrelations returns a series for each strike.
func baseCorrelations(ctx context.Context, r *report.Report, quotes []tranche.QuoteSet, s *settings) ([]panel.Series, error) {
	days := make([]tranche.MarketDay, len(quotes))
	for i, set := range quotes {
		var err error
		if days[i], err = marketDay(set, s); err != nil {
			return nil, fmt.Errorf("quotes of %s: %w", set.Date, err)
		}
	}
	history, err := tranche.BootstrapHistory(ctx, days, tranche.HistoryOptions{Work: r.Work("Bootstrapping")})
	if err != nil {
		return nil, err
	}
	showFailures(r, history)
	base, err := history.Panel()
	if err != nil {
		return nil, err
	}
	paths := columns(base)
	plotPaths(r, "Base correlations", paths)
	return paths, nil
}
