package structural_test

import (
	"context"
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/structural"
	"github.com/portcredit/portcredit/tranche"
)

func TestBadNumbersAreRefused(t *testing.T) {
	ctx, d, terms := t.Context(), paperDynamics, paperTerms
	simulation := simulate(t, paperPool, structural.SimulationOptions{Paths: 2})
	reshaped := must(structural.Reshape(simulation, 5, structural.Shape{})).(fullModel)
	expiries := []equityimplied.Expiry{modelExpiry(paperMarket, 5)}
	for _, x := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), -1e300} {
		errs := []error{
			errorOf(paperMarket.Calls(x, 1, 1)), errorOf(paperMarket.Calls(1, x, 1)), errorOf(paperMarket.Puts(1, 1, 1, x)),
			errorOf(paperMarket.Variance(x)), errorOf(structural.NewFirstPassage(d.Firm, x)),
			errorOf(must(structural.NewFirstPassage(d.Firm, -1)).Spread(terms, x)),
			errorOf(structural.ImpliedBarrier(d.Firm, terms, x, 0.4)), errorOf(structural.ImpliedBarrier(d.Firm, terms, 0.01, x)),
			errorOf(structural.Couple(paperMarket, x, 0.2)), errorOf(structural.Couple(paperMarket, 0.5, x)),
			errorOf(structural.HomogeneousPool(structural.Dynamics{Firm: d.Firm, SystematicVolatility: x}, terms, 5, 0.01, 0.4)),
			errorOf(structural.NewPool(structural.Dynamics{Firm: d.Firm, SystematicJumpShare: x}, terms, unequalQuotes(1))),
			errorOf(structural.NewPool(d, terms, []structural.NameQuote{{Notional: x, Spread: 0.01}})),
			errorOf(structural.TwoGroupPool(d, terms, 5, x, 0.4, structural.Group{Names: 2, Spread: 0.01})),
			errorOf(structural.TwoGroupPool(d, terms, 5, 0.01, 0.4, structural.Group{Names: 2, Spread: x})),
			errorOf(structural.Simulate(ctx, paperPool, structural.SimulationOptions{Maturity: x})),
			errorOf(simulation.BaseLoss([]float64{x}, []float64{1})), errorOf(simulation.BaseRecovery([]float64{1}, []float64{x})),
			errorOf(simulation.LossDistribution(x)), errorOf(reshaped.LossDistribution(x)), errorOf(reshaped.BaseLoss([]float64{x}, []float64{1})),
			errorOf(structural.Reshape(simulation, x, structural.Shape{})), errorOf(structural.Reshape(simulation, 5, structural.Shape{Power: x})),
			errorOf(structural.FitMarket(ctx, expiries, x, structural.FitOptions{})),
			errorOf(structural.FitMarket(ctx, expiries, 0, structural.FitOptions{Volatility: x})),
		}
		for field := range 7 {
			p := twoSided.Firm
			*[]*float64{&p.Volatility, &p.JumpRate, &p.UpProbability, &p.UpDecay, &p.DownDecay, &p.Rate, &p.Payout}[field] = x
			errs = append(errs, errorOf(p.Calls(1, 1, 1)), errorOf(structural.NewFirstPassage(p, -1)), errorOf(structural.ImpliedBarrier(p, terms, 0.01, 0.4)))
		}
		for i, err := range errs {
			assert.ErrorIs(t, err, portcredit.ErrInvalidInput, "call %d with %v", i, x)
		}
	}
}

func TestMissingAndMismatchedInputsAreRefused(t *testing.T) {
	ctx, d, terms, quick := t.Context(), paperDynamics, paperTerms, structural.SimulationOptions{Maturity: 5, Paths: 1}
	simulation := simulate(t, paperPool, quick)
	var (
		noContext context.Context
		unset     *structural.Simulation
		noStudy   *structural.Study
	)
	for i, err := range []error{
		errorOf(structural.Process{}.Calls(1, 1, 1)), errorOf(paperMarket.Puts(1, 1)),
		structural.Process{Volatility: 0.1, JumpRate: 1, UpProbability: 0.5, UpDecay: 1, DownDecay: 1}.Validate(),
		errorOf(structural.NewFirstPassage(d.Firm, 0.4)), errorOf(structural.FirstPassage{}.Spread(terms, 0.4)),
		errorOf(structural.NewFirstPassage(structural.Process{Volatility: 0.001, Payout: 2}, -1)),
		errorOf(structural.ImpliedBarrier(d.Firm, tranche.Terms{}, 0.01, 0.4)), errorOf(structural.Couple(paperMarket, 3, 0.2)),
		errorOf(structural.NewPool(d, terms, nil)), errorOf(structural.HomogeneousPool(d, terms, -1, 0.01, 0.4)),
		errorOf(structural.TwoGroupPool(d, terms, 5, 0.01, 0.4, structural.Group{Names: 5, Spread: 0.01})),
		errorOf(structural.Pool{}.IndexSpread(terms)), structural.Pool{Dynamics: d, Names: []structural.Name{{Barrier: -1}}}.Validate(),
		errorOf(structural.Simulate(noContext, paperPool, quick)), errorOf(structural.Simulate(ctx, structural.Pool{}, quick)),
		errorOf(structural.Simulate(ctx, paperPool, structural.SimulationOptions{})),
		errorOf(structural.Simulate(ctx, paperPool, structural.SimulationOptions{Maturity: 5, Paths: -1})),
		errorOf(structural.Simulate(ctx, paperPool, structural.SimulationOptions{Maturity: 5, FirstPath: -1})),
		errorOf(structural.Simulate(ctx, paperPool, structural.SimulationOptions{Maturity: 5, StepsPerYear: -1})),
		errorOf(simulation.BaseLoss([]float64{5.01}, []float64{1})), errorOf(simulation.BaseLoss(nil, nil)),
		errorOf(simulation.CheckIndex(terms)), errorOf(simulation.CheckIndex(tranche.Terms{})),
		errorOf(unset.BaseLoss([]float64{1}, []float64{1})), errorOf(unset.BaseRecovery([]float64{1}, []float64{1})),
		errorOf(new(structural.Simulation).LossDistribution(1)), errorOf(unset.CheckIndex(terms)),
		errorOf(structural.Merge()), errorOf(structural.Merge(simulation, nil)),
		json.Unmarshal([]byte(`{}`), new(structural.Simulation)), json.Unmarshal([]byte(`{"barrier": -1}`), new(structural.FirstPassage)),
		errorOf(structural.Reshape(nil, 5, structural.Shape{})), errorOf(structural.Reshape(unset, 5, structural.Shape{})),
		errorOf(structural.Reshape(simulation, 6, structural.Shape{})), structural.Shape{Power: 2, ConstantHazard: true}.Validate(),
		errorOf(structural.FitMarket(ctx, nil, 0, structural.FitOptions{})), errorOf(structural.FitMarket(ctx, []equityimplied.Expiry{{}}, 0, structural.FitOptions{})),
		errorOf(structural.NewStudy(ctx, structural.Baseline{}, quick)), errorOf(structural.NewStudy(noContext, paperBaseline, quick)),
		errorOf(noStudy.Baseline()), errorOf(noStudy.WithMarket(ctx, paperMarket)), errorOf(noStudy.WithShape(ctx, structural.Shape{})),
		errorOf(new(structural.Study).WithSystematicJumpShare(ctx, 1)), errorOf(noStudy.WithTwoGroups(ctx, 0.001)),
	} {
		assert.ErrorIs(t, err, portcredit.ErrInvalidInput, "call %d", i)
	}
	assert.Zero(t, unset.Paths())
	assert.Empty(t, unset.Batches())
}

func TestAbsurdSizesAreRefused(t *testing.T) {
	ctx, busy := t.Context(), paperPool
	busy.Dynamics.Firm.JumpRate = 100
	wide := structural.Pool{Dynamics: paperDynamics, Names: slices.Repeat(paperPool.Names, 80)}
	for i, err := range []error{
		errorOf(paperMarket.Calls(1, 1e-300, 1)),
		errorOf(structural.HomogeneousPool(paperDynamics, paperTerms, math.MaxInt, 0.01, 0.4)),
		errorOf(structural.Simulate(ctx, paperPool, structural.SimulationOptions{Maturity: 5, Paths: math.MaxInt})),
		errorOf(structural.Simulate(ctx, paperPool, structural.SimulationOptions{Maturity: 5, FirstPath: math.MaxInt})),
		errorOf(structural.Simulate(ctx, paperPool, structural.SimulationOptions{Maturity: 200, StepsPerYear: 366})),
		errorOf(structural.Simulate(ctx, busy, structural.SimulationOptions{Maturity: 5})),
		errorOf(structural.Simulate(ctx, wide, structural.SimulationOptions{Maturity: 30})),
	} {
		assert.ErrorIs(t, err, portcredit.ErrTooLarge, "call %d", i)
	}
}
