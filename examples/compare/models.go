package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/structural"
	"github.com/portcredit/portcredit/toploss"
	"github.com/portcredit/portcredit/tranche"
)

// fitted is a model at its best fit, with its prices for the quotes.
type fitted struct {
	model tranche.Model
	tranche.ModelFit
}

type fitter func(context.Context, market) (fitted, error)

type family struct {
	name string
	fit  fitter
}

var families = []family{
	{"Gaussian", fitCopula(copula.Gaussian{Correlation: 0.2}, nil)},
	{"Double t", fitCopula(copula.DoubleT{Correlation: 0.2, DegreesOfFreedom: 4}, nil)},
	{"Normal inverse Gaussian", fitCopula(copula.NormalInverseGaussian{Correlation: 0.2, Alpha: 0.7}, nil)},
	{"Random factor loading", fitCopula(copula.RandomFactorLoading{Correlations: []float64{0.5, 0.1}, Thresholds: []float64{-2}}, nil)},
	{"Stochastic recovery", fitCopula(copula.Gaussian{Correlation: 0.2}, copula.StochasticRecovery{
		{Recovery: 0.6, Probability: 0.4}, {Recovery: 0.4, Probability: 0.3}, {Recovery: 0.2, Probability: 0.2}, {Recovery: 0, Probability: 0.1},
	})},
	{"Top-down loss", fitTopDown},
	{"Equity-implied", fitEquityImplied},
	{"Structural", fitStructural},
	{"Base correlation", fitBase},
}

func chooseFamilies(list string) ([]family, error) {
	if list == "" {
		return families, nil
	}
	var names []string
	for _, f := range families {
		names = append(names, strings.ToLower(f.name))
	}
	var chosen []family
	for name := range strings.SplitSeq(list, ",") {
		i := slices.Index(names, strings.ToLower(strings.TrimSpace(name)))
		if i < 0 {
			return nil, fmt.Errorf("-models: %q is not one of %s", name, strings.Join(names, ", "))
		}
		chosen = append(chosen, families[i])
	}
	return chosen, nil
}

func fitCopula(start copula.Copula, recovery copula.StochasticRecovery) fitter {
	return func(ctx context.Context, m market) (fitted, error) {
		options := copula.FitOptions{FitOptions: tranche.FitOptions{Scales: m.scales}, Model: copula.Options{Recovery: recovery}}
		fit, err := copula.FitQuotes(ctx, m.Pool, start, m.Terms, m.Quotes, options)
		if err != nil {
			return fitted{}, err
		}
		model, err := copula.New(m.Pool, fit.Copula, options.Model)
		return fitted{model, fit.ModelFit}, err
	}
}

func fitBase(_ context.Context, m market) (fitted, error) {
	family := copula.GaussianFamily(m.Pool, copula.Options{})
	calibration, err := tranche.BootstrapBase(family, m.Terms, m.Quotes)
	if err != nil {
		return fitted{}, err
	}
	fit := tranche.ModelFit{Repriced: calibration.Repriced, Converged: true}
	for _, p := range calibration.Correlations {
		fit.Parameters = append(fit.Parameters, tranche.FittedParameter{Name: tranche.Tranche{Detach: p.Strike}.String(), Value: p.Correlation})
	}
	model, err := tranche.NewBaseCurve(family, calibration.Correlations)
	return fitted{model, fit}, err
}

// fitTopDown holds the three volatilities, which one day cannot tell. Its weights make the spread errors relative.
func fitTopDown(ctx context.Context, m market) (fitted, error) {
	day := toploss.Day{QuoteSet: tranche.QuoteSet{Date: m.Date, IndexSpread: m.unamortised.ParSpread(), Quotes: m.Quotes}, Terms: m.Terms}
	for _, scale := range m.scales {
		day.Weights = append(day.Weights, m.riskFreeAnnuity*m.riskFreeAnnuity/(scale*scale))
	}
	var options toploss.FitOptions
	for factor := range 3 {
		options.Fixed = append(options.Fixed, toploss.Setting{Factor: factor, Parameter: toploss.Volatility, Value: 0.2})
	}
	panel, err := toploss.FitPanel(ctx, []toploss.Day{day}, options)
	if err != nil {
		return fitted{}, err
	}
	best := panel.Days[0]
	fit := tranche.ModelFit{Repriced: best.Repriced, Converged: panel.Converged}
	for i, f := range best.Model.Factors {
		fit.Parameters = append(fit.Parameters, // the jump sizes are the only estimates
			tranche.FittedParameter{Name: fmt.Sprintf("jump size %d", i+1), Value: f.JumpSize, AtBoundary: panel.Parameters[i].AtBoundary},
			tranche.FittedParameter{Name: fmt.Sprintf("intensity %d", i+1), Value: f.Intensity, AtBoundary: f.Intensity == 0})
	}
	return fitted{best.Model, fit}, nil
}

func fitEquityImplied(ctx context.Context, m market) (fitted, error) {
	density, err := equityimplied.NewDensity(m.smile, 1, m.Terms.Schedule.Maturity(), equityimplied.DensityOptions{})
	if err != nil {
		return fitted{}, err
	}
	factor, err := density.Factor()
	if err != nil {
		return fitted{}, err
	}
	return fitCopula(copula.CustomFactor{Factor: factor, Correlation: 0.2}, nil)(ctx, m)
}

// fitStructural fits the firms' jumps and common volatility to the tranches, on equal names at the index spread.
// One seed gives nearly the same paths at every step of the search. The result is priced afresh on more paths.
func fitStructural(ctx context.Context, m market) (fitted, error) {
	maturity := m.Terms.Schedule.Maturity()
	options := structural.SimulationOptions{Maturity: maturity, Paths: m.paths}
	build := func(x []float64) (tranche.Model, error) {
		firm := structural.Process{Volatility: 0.2, JumpRate: x[0], DownDecay: x[1], Rate: m.Terms.Discount.ZeroRate(maturity)}
		dynamics := structural.Dynamics{Firm: firm, SystematicVolatility: x[2], SystematicJumpShare: 1}
		pool, err := structural.HomogeneousPool(dynamics, m.Terms, len(m.Pool), m.index.ParSpread(), m.recovery)
		if err != nil {
			return nil, err
		}
		return structural.Simulate(ctx, pool, options)
	}
	fit, err := tranche.FitModel(ctx, build, []tranche.Parameter{
		{Name: "jump rate", Start: 0.05, Lower: 0.001, Upper: 1},
		{Name: "jump decay", Start: 5, Lower: 0.5, Upper: 20},
		{Name: "common volatility", Start: 0.06, Lower: 0, Upper: 0.2},
	}, m.Terms, m.Quotes, tranche.FitOptions{Scales: m.scales, Step: 0.02})
	if err != nil {
		return fitted{}, err
	}
	options.FirstPath, options.Paths = m.paths, 10*m.paths
	model, err := build(fit.Values())
	if err != nil {
		return fitted{}, err
	}
	fit.Repriced, err = tranche.Reprice(model, m.Terms, m.Quotes)
	return fitted{model, fit}, err
}
