package tranchetest

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/tranche"
)

// Options controls [TestModel]. The zero value suits a model that is accurate to 1e-8 for ten years.
type Options struct {
	// Times are the years at which to check, besides 0. The default is nine from 0.25 to 10.
	Times []float64 `json:"times,omitempty"`
	// Strikes are where to cut tranches, besides 0 and 1. The default is every 1% to 15%, and ten above that.
	Strikes []float64 `json:"strikes,omitempty"`
	// Tolerance is the error allowed in a base loss, as a fraction of pool notional; 1e-8 if 0.
	Tolerance float64 `json:"tolerance,omitempty"`
	// PoolLoss, if set, is the pool's expected loss by t as the single names give it, which the tranches must
	// add up to.
	PoolLoss func(t float64) float64 `json:"-"`
}

const maxGridPoints = 1000

func (o Options) withDefaults() (Options, error) {
	if len(o.Times) == 0 {
		o.Times = []float64{0.25, 0.5, 1, 2, 3, 4, 5, 7, 10}
	}
	if len(o.Strikes) == 0 {
		o.Strikes = []float64{0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.11, 0.12, 0.13, 0.14, 0.15,
			0.18, 0.22, 0.26, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.85}
	}
	if o.Tolerance == 0 {
		o.Tolerance = 1e-8
	}
	if err := check.First(
		check.Size("times", len(o.Times), maxGridPoints),
		check.Size("strikes", len(o.Strikes), maxGridPoints),
		check.Grid(o.Times, o.Strikes),
		check.Positive("tolerance", o.Tolerance),
	); err != nil {
		return o, err
	}
	o.Times = slices.Compact(slices.Sorted(slices.Values(append([]float64{0}, o.Times...))))
	o.Strikes = slices.Compact(slices.Sorted(slices.Values(append([]float64{0, 1}, o.Strikes...))))
	_, err := tranche.Stack(o.Strikes...)
	return o, check.First(err, check.Positive("last of the times", o.Times[len(o.Times)-1]))
}

// TestModel checks that a model holds no arbitrage, that its tranches add up to the index, and that it is
// repeatable, leaves its inputs alone and can be shared between goroutines; see [Check]. It also checks the
// model's recoveries, loss distributions and batches, if it has them. Run it under the race detector too, which
// sees races that happen not to change an answer.
//
// The error joins a [Failure] for each check that fails. Bad options give a portcredit.InputError instead.
func TestModel(model tranche.Model, options Options) error {
	options, err := options.withDefaults()
	if err != nil {
		return err
	}
	if model == nil {
		return check.Invalid("model", "is nil")
	}
	t := tester{Options: options}
	loss := t.examine(baseLoss(model))
	if loss == nil {
		return t.found.err()
	}
	t.addsUp(model, loss)
	if recovering, ok := model.(tranche.RecoveryModel); ok {
		t.recoveries(recovering, loss)
	}
	if distributed, ok := model.(tranche.DistributionModel); ok {
		t.distributions(distributed, loss)
	}
	if simulated, ok := model.(tranche.SimulatedModel); ok {
		t.batches(simulated, loss)
	}
	return t.found.err()
}

type tester struct {
	Options
	found findings
}

// method is BaseLoss or BaseRecovery, which must have the same properties.
type method struct {
	name string
	call func(times, strikes []float64) (*mat.Dense, error)
}

// baseLoss looks the method up only when it is called, as that panics for some nil models.
func baseLoss(model tranche.Model) method {
	return method{"BaseLoss", func(times, strikes []float64) (*mat.Dense, error) { return model.BaseLoss(times, strikes) }}
}

// raw returns the method's own matrix, once it is known to be fit to read.
func (m method) raw(times, strikes []float64) (*mat.Dense, error) {
	grid, err := guarded(func() (*mat.Dense, error) { return m.call(times, strikes) })
	if err != nil {
		return nil, err
	}
	if grid == nil {
		return nil, errors.New("returned neither a matrix nor an error")
	}
	if rows, columns := grid.Dims(); rows != len(times) || columns != len(strikes) {
		return nil, fmt.Errorf("returned %d × %d values for %d times and %d strikes", rows, columns, len(times), len(strikes))
	}
	for i, t := range times {
		for j, k := range strikes {
			if !check.IsFinite(grid.At(i, j)) {
				return nil, fmt.Errorf("returned %v at %s", grid.At(i, j), place(t, k))
			}
		}
	}
	return grid, nil
}

// isolated shares no memory with the model, so that one fault does not set off the other checks.
func (m method) isolated(times, strikes []float64) (*mat.Dense, error) {
	grid, err := m.raw(slices.Clone(times), slices.Clone(strikes))
	if err != nil {
		return nil, err
	}
	return mat.DenseCopyOf(grid), nil
}

func place(t, strike float64) string {
	return fmt.Sprintf("strike %.6g%% and %.6g years", 100*strike, t)
}

// examine runs the checks that apply to either method, and returns its values, or nil if it gave none.
func (t *tester) examine(m method) *mat.Dense {
	grid, err := m.isolated(t.Times, t.Strikes)
	if err != nil {
		t.found.problem(Answers, m.name, err)
		return nil
	}
	t.noArbitrage(m.name, grid)
	// A model whose answers vary would fail every later comparison, for that one cause.
	if t.repeatable(m, grid) {
		t.anyOrder(m, grid)
		t.untouched(m, grid)
		t.concurrent(m)
	}
	return grid
}

// near records a failure unless got is within the tolerance of want.
func (t *tester) near(c Check, subject, where string, got, want, tolerance float64) {
	if !check.IsFinite(got - want) {
		t.found.add(subject, math.Inf(1), Failure{Check: c, Where: subject + " " + where, Problem: fmt.Sprintf("got %v against %v", got, want)})
	} else if miss := math.Abs(got - want); miss > tolerance {
		t.found.add(subject, miss, Failure{Check: c, Where: subject + " " + where, Got: got, Want: want})
	}
}

// same compares two grids of values, and reports whether they agree.
func (t *tester) same(c Check, subject string, times, strikes []float64, got, want *mat.Dense, tolerance float64) bool {
	agree := true
	for i, time := range times {
		for j, k := range strikes {
			if !(math.Abs(got.At(i, j)-want.At(i, j)) <= tolerance) {
				agree = false
				t.near(c, subject, "at "+place(time, k), got.At(i, j), want.At(i, j), tolerance)
			}
		}
	}
	return agree
}

// noArbitrage has the rules of [tranche.FindArbitrage], at the user's tolerance.
func (t *tester) noArbitrage(name string, grid *mat.Dense) {
	width := func(j int) float64 { return t.Strikes[j] - t.Strikes[j-1] }
	share := func(i, j int) float64 { return (grid.At(i, j) - grid.At(i, j-1)) / width(j) }
	for i, time := range t.Times {
		t.near(Bounds, name, "at "+place(time, 0), grid.At(i, 0), 0, t.Tolerance)
		for j := 1; j < len(t.Strikes); j++ {
			where := fmt.Sprintf("of %v at %.6g years", tranche.Tranche{Attach: t.Strikes[j-1], Detach: t.Strikes[j]}, time)
			here, slack := share(i, j), t.Tolerance/width(j)
			if i == 0 {
				t.near(Bounds, name, where, here, 0, slack)
				continue
			}
			t.near(Bounds, name, where, here, min(max(here, 0), 1), slack)
			t.near(RisingInTime, name, where, here, max(here, share(i-1, j)), slack)
			if j > 1 {
				t.near(Concave, name, where, here, min(here, share(i, j-1)), slack+t.Tolerance/width(j-1))
			}
		}
	}
}

// addsUp prices each tranche in a call of its own: within one call, base losses add up whatever they are.
func (t *tester) addsUp(model tranche.Model, loss *mat.Dense) {
	last := len(t.Strikes) - 1
	if t.PoolLoss != nil {
		for i, time := range t.Times {
			t.near(AddsUp, "the pool's loss", fmt.Sprintf("at %.6g years", time), loss.At(i, last), t.PoolLoss(time), t.Tolerance)
		}
	}
	// The schedule is on the user's times, which may be the only ones that the model has.
	var terms tranche.Terms
	for i, end := range t.Times[1:] {
		terms.Schedule.Periods = append(terms.Schedule.Periods, curve.Period{End: end, Pay: end, Accrual: end - t.Times[i]})
	}
	terms.Discount, _ = curve.FlatDiscount(0.03) // the rate is in range
	strikes := slices.Compact([]float64{0, t.Strikes[last/8], t.Strikes[last/4], t.Strikes[last/2], 1})
	tranches, _ := tranche.Stack(strikes...) // as checked with the options
	var sum, index tranche.Legs
	for i, part := range append(tranches, tranche.Tranche{Detach: 1}) {
		legs, err := guarded(func() ([]tranche.Legs, error) { return tranche.Price(model, terms, part) })
		if err != nil {
			t.found.problem(Answers, "pricing "+part.String(), err)
			return
		}
		if index = legs[0]; i < len(tranches) {
			sum.Protection += part.Width() * legs[0].Protection
			sum.Annuity += part.Width() * legs[0].Annuity
		}
	}
	tolerance := 2 * float64(len(tranches)) * t.Tolerance
	where := fmt.Sprintf("of %v, against the index", tranches)
	t.near(AddsUp, "protection", where, sum.Protection, index.Protection, tolerance)
	t.near(AddsUp, "annuity", where, sum.Annuity, index.Annuity, 2*tolerance*max(terms.Schedule.Maturity(), 1))
}
