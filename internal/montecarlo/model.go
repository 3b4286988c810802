package montecarlo

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/tranche"
)

// The two amounts that a model counts.
const (
	lost = iota
	recovered
)

// PoolLoss returns the exact expected loss of the pool at each time. It must not fall in time.
type PoolLoss func(times []float64) ([]float64, error)

// Model is the loss process of a tally, with the exact pool loss as a control variate.
//
// The control is a change of clock: the law at time t is the simulated law at the moment when the simulated
// expected loss reaches the exact one of t, as a mixture of the two dates around that moment. So the model is the
// law of a rising process, and free of arbitrage at every time and strike, however few the paths.
type Model struct {
	layout   *Layout
	tally    Tally
	horizon  float64
	poolLoss PoolLoss
	shifts   []float64
	whole    [2]surface
	// clock is the pool loss that each row stands for: its own mean under the control, else the exact one.
	clock      []float64
	controlled bool
	// latest spares each batch the exact pool losses that the whole model has just asked for.
	latest *atomic.Pointer[poolLosses]
}

type poolLosses struct{ times, losses []float64 }

// position is a mixture of a row with a share of the next.
type position struct {
	row   int
	share float64
}

// Model returns the model of a tally, which it keeps, for times up to the horizon.
func (l *Layout) Model(tally Tally, horizon float64, poolLoss PoolLoss) (*Model, error) {
	if err := check.First(l.validate(tally), check.Between("horizon", horizon, 0, l.dates[len(l.dates)-1])); err != nil {
		return nil, err
	}
	final, err := poolLoss([]float64{horizon})
	if err != nil {
		return nil, err
	}
	counters := make([]int64, l.cells())
	for _, batch := range tally.Batches {
		for i, count := range batch {
			counters[i] += count
		}
	}
	m := &Model{layout: l, tally: tally, horizon: horizon, poolLoss: poolLoss, controlled: true, latest: new(atomic.Pointer[poolLosses])}
	m.whole = l.surfaces(counters, nil)
	// If the paths end short of the exact loss, the clock runs on through one more default, two, four and so on.
	if m.whole[lost].mean(len(l.dates)) < final[0] {
		for share := 1 / float64(len(l.lattices[lost].units)); share < 2; share *= 2 {
			m.shifts = append(m.shifts, share)
		}
		m.whole = l.surfaces(counters, m.shifts)
	}
	for row := range m.whole[lost].base {
		m.clock = append(m.clock, m.whole[lost].mean(row))
	}
	return m, nil
}

// Uncontrolled returns the model of the paths as they are, whose pool loss is an unbiased estimate at every time.
func (m *Model) Uncontrolled() (*Model, error) {
	exact, err := m.poolLoss(m.layout.dates)
	if err != nil {
		return nil, err
	}
	raw := *m
	raw.controlled, raw.clock = false, []float64{0}
	for i, loss := range exact {
		raw.clock = append(raw.clock, max(loss, raw.clock[i]))
	}
	return &raw, nil
}

// Tally returns the model's tally, which must not be changed.
func (m *Model) Tally() Tally { return m.tally }

// horizonSlack lets a time that rounding put a hair beyond the horizon count as within it.
const horizonSlack = 1e-9

func (m *Model) positions(times []float64) ([]position, error) {
	for i, t := range times {
		if t > m.horizon+horizonSlack {
			return nil, check.Invalid(check.Index("times", i), "%v is beyond the simulated maturity of %v years", t, m.horizon)
		}
	}
	exact := m.latest.Load()
	if exact == nil || !slices.Equal(exact.times, times) {
		losses, err := m.poolLoss(times)
		if err != nil {
			return nil, err
		}
		exact = &poolLosses{slices.Clone(times), losses}
		m.latest.Store(exact)
	}
	positions := make([]position, len(times))
	for i, loss := range exact.losses {
		next, _ := slices.BinarySearch(m.clock, min(loss, m.clock[len(m.clock)-1]))
		if next > 0 {
			positions[i] = position{next - 1, min((loss-m.clock[next-1])/(m.clock[next]-m.clock[next-1]), 1)}
		}
	}
	return positions, nil
}

func (m *Model) grid(times, strikes []float64, value func(at position, strike float64) float64) (*mat.Dense, error) {
	if err := check.Grid(times, strikes); err != nil {
		return nil, err
	}
	positions, err := m.positions(times)
	if err != nil {
		return nil, err
	}
	grid := mat.NewDense(len(times), len(strikes), nil)
	for i, at := range positions {
		for j, strike := range strikes {
			grid.Set(i, j, value(at, strike))
		}
	}
	return grid, nil
}

// BaseLoss implements [tranche.Model].
func (m *Model) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	return m.grid(times, strikes, m.whole[lost].between)
}

// BaseRecovery implements [tranche.RecoveryModel].
func (m *Model) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	return m.grid(times, strikes, m.whole[recovered].between)
}

// LossDistribution implements [tranche.DistributionModel].
func (m *Model) LossDistribution(t float64) (tranche.Distribution, error) {
	if err := check.Time("time", t); err != nil {
		return tranche.Distribution{}, err
	}
	positions, err := m.positions([]float64{t})
	if err != nil {
		return tranche.Distribution{}, err
	}
	at, loss := positions[0], m.whole[lost]
	outcomes := make([]tranche.Outcome, len(loss.exceedance[0]))
	for row, share := range []float64{1 - at.share, at.share} {
		atLeast := 1.0
		for k, above := range loss.exceedance[at.row+row] {
			outcomes[k].Loss = min(loss.total*float64(k)/float64(len(outcomes)-1), 1)
			outcomes[k].Probability += share * (atLeast - above)
			atLeast = above
		}
	}
	return tranche.NewDistribution(outcomes)
}

// Batches implements [tranche.SimulatedModel]. A batch is the whole model plus that batch's first-order effect on
// it, through the weights and the control too. The batches' mean is the model exactly and their scatter gives its
// error, but one of them alone need not be free of arbitrage.
func (m *Model) Batches() []tranche.Batch {
	var weights [BatchCount]float64
	total := 0.0
	for b, counters := range m.tally.Batches {
		weights[b] = float64(rowWeight(m.layout.row(counters, lost, 0), math.MaxInt64))
		total += weights[b]
	}
	meanWeight := total / float64(m.tally.Paths())
	var batches []tranche.Batch
	for b, counters := range m.tally.Batches {
		if paths := m.tally.pathsInBatch(b); paths > 0 {
			model := batch{m, m.layout.surfaces(counters, m.shifts), weights[b] / float64(paths) / meanWeight}
			batches = append(batches, tranche.Batch{Model: model, Paths: paths})
		}
	}
	return batches
}

type batch struct {
	model  *Model
	own    [2]surface
	weight float64 // the mean weight of its paths, over that of all paths
}

func (b batch) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	return b.grid(lost, times, strikes)
}

func (b batch) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	return b.grid(recovered, times, strikes)
}

func (b batch) grid(amount int, times, strikes []float64) (*mat.Dense, error) {
	m := b.model
	whole := m.whole[amount]
	return m.grid(times, strikes, func(at position, strike float64) float64 {
		value := whole.between(at, strike)
		effect := b.own[amount].between(at, strike) - value
		if rise := m.clock[at.row+1] - m.clock[at.row]; m.controlled && rise > 0 {
			excessLoss := b.own[lost].between(at, math.Inf(1)) - m.whole[lost].between(at, math.Inf(1))
			effect -= excessLoss * (whole.capped(at.row+1, strike) - whole.capped(at.row, strike)) / rise
		}
		return value + b.weight*effect
	})
}
