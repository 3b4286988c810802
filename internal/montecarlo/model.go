package montecarlo

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/tranche"
)

// Model is the loss process of a tally. It is free of arbitrage, and has the exact pool loss at every time. A nil
// Model is a simulation that is not set: it has no paths, and refuses to price.
type Model struct {
	ctx      context.Context
	layout   *Layout
	tally    Tally
	horizon  float64
	controls []control // one for each stratum
	// latest spares each batch the exact pool losses that the whole model has just asked for.
	latest atomic.Pointer[located]
}

// located is the position of each time in each stratum.
type located struct {
	times     []float64
	positions [][]position
}

// Model returns the model of a tally, which it keeps, for times up to the horizon.
func (l *Layout) Model(tally Tally, horizon float64) (*Model, error) {
	if err := check.First(l.validate(tally), check.Between("horizon", horizon, 0, l.dates[len(l.dates)-1])); err != nil {
		return nil, err
	}
	counters := make([]int64, l.cells())
	for _, batch := range tally.Batches {
		for i, count := range batch {
			counters[i] += count
		}
	}
	m := &Model{ctx: context.Background(), layout: l, tally: tally, horizon: horizon}
	for s, stratum := range l.strata {
		m.controls = append(m.controls, l.newControl(stratum, l.stratum(counters, s), horizon))
	}
	return m, nil
}

// Uncontrolled returns the model of the paths as they are, whose pool loss is an estimate that can be tested.
func (m *Model) Uncontrolled() *Model {
	raw := &Model{ctx: m.ctx, layout: m.layout, tally: m.tally, horizon: m.horizon}
	for _, c := range m.controls {
		raw.controls = append(raw.controls, c.turnedOff(m.layout.dates))
	}
	return raw
}

// WithContext returns the same model, which with its batches refuses to price once ctx has ended.
func (m *Model) WithContext(ctx context.Context) *Model {
	return &Model{ctx: ctx, layout: m.layout, tally: m.tally, horizon: m.horizon, controls: m.controls}
}

// Tally returns the model's tally, which must not be changed.
func (m *Model) Tally() Tally { return m.tally }

// Paths returns the number of paths.
func (m *Model) Paths() int {
	if m == nil {
		return 0
	}
	return m.tally.Paths()
}

// Validate refuses the nil Model.
func (m *Model) Validate() error {
	if m == nil {
		return check.Invalid("simulation", "is not set")
	}
	return nil
}

// horizonSlack lets a time that rounding put a hair beyond the horizon count as within it.
const horizonSlack = 1e-9

func (m *Model) positions(times []float64) ([][]position, error) {
	if err := m.ctx.Err(); err != nil {
		return nil, err
	}
	for i, t := range times {
		if t > m.horizon+horizonSlack {
			return nil, check.Invalid(check.Index("times", i), "%v is beyond the simulated maturity of %v years", t, m.horizon)
		}
	}
	if latest := m.latest.Load(); latest != nil && slices.Equal(latest.times, times) {
		return latest.positions, nil
	}
	positions := make([][]position, len(m.controls))
	for s, c := range m.controls {
		for _, loss := range c.PoolLoss(times) {
			positions[s] = append(positions[s], c.position(loss))
		}
	}
	m.latest.Store(&located{slices.Clone(times), positions})
	return positions, nil
}

// grid returns E[min(amount, strike)], with the effect of one batch if its strata are given.
func (m *Model) grid(amount int, times, strikes []float64, strata func() []batchStratum) (*mat.Dense, error) {
	if err := check.First(m.Validate(), check.Grid(times, strikes)); err != nil {
		return nil, err
	}
	positions, err := m.positions(times)
	if err != nil {
		return nil, err
	}
	var own []batchStratum
	if strata != nil {
		own = strata()
	}
	grid := mat.NewDense(len(times), len(strikes), nil)
	for s := range m.controls {
		c := &m.controls[s]
		for i, at := range positions[s] {
			row := grid.RawRowView(i)
			for j, strike := range strikes {
				value := c.laws[amount].between(at, strike)
				if own != nil {
					value += own[s].weight * c.effect(&own[s].laws, amount, at, strike)
				}
				row[j] += c.Probability * value
			}
		}
	}
	return grid, nil
}

// BaseLoss implements [tranche.Model].
func (m *Model) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	return m.grid(lost, times, strikes, nil)
}

// BaseRecovery implements [tranche.RecoveryModel].
func (m *Model) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	return m.grid(recovered, times, strikes, nil)
}

// LossDistribution implements [tranche.DistributionModel].
func (m *Model) LossDistribution(t float64) (tranche.Distribution, error) {
	if err := check.First(m.Validate(), check.Time("time", t)); err != nil {
		return tranche.Distribution{}, err
	}
	positions, err := m.positions([]float64{t})
	if err != nil {
		return tranche.Distribution{}, err
	}
	lattice := m.layout.lattices[lost]
	outcomes := make([]tranche.Outcome, lattice.top+1)
	for k := range outcomes {
		outcomes[k].Loss = min(lattice.total*float64(k)/float64(lattice.top), 1)
	}
	for s, c := range m.controls {
		at := positions[s][0]
		for row, share := range []float64{1 - at.share, at.share} {
			atLeast := 1.0
			for k, above := range c.laws[lost].exceedance[at.row+row] {
				outcomes[k].Probability += c.Probability * share * (atLeast - above)
				atLeast = above
			}
		}
	}
	return tranche.NewDistribution(outcomes)
}

// Batches implements [tranche.SimulatedModel]. A batch is the whole model plus that batch's first-order effect on
// it, through the weights and the control too. The batches' mean is the model exactly and their scatter gives its
// error, but one of them alone need not be free of arbitrage.
func (m *Model) Batches() []tranche.Batch {
	if m == nil {
		return nil
	}
	l := m.layout
	weight := func(counters []int64, s int) float64 {
		return float64(rowWeight(l.row(l.stratum(counters, s), lost, 0), math.MaxInt64))
	}
	meanWeights := make([]float64, len(m.controls))
	for _, counters := range m.tally.Batches {
		for s := range meanWeights {
			meanWeights[s] += weight(counters, s) / float64(m.tally.Paths())
		}
	}
	var batches []tranche.Batch
	for b, counters := range m.tally.Batches {
		paths := m.tally.pathsInBatch(b)
		if paths == 0 {
			continue
		}
		strata := sync.OnceValue(func() []batchStratum {
			own := make([]batchStratum, len(m.controls))
			for s, c := range m.controls {
				own[s] = batchStratum{l.surfaces(l.stratum(counters, s), c.shifts), weight(counters, s) / float64(paths) / meanWeights[s]}
			}
			return own
		})
		batches = append(batches, tranche.Batch{Model: batch{m, strata}, Paths: paths})
	}
	return batches
}

type batch struct {
	model  *Model
	strata func() []batchStratum // made on first use, so that a cancellation falls between batches
}

type batchStratum struct {
	laws   [2]surface
	weight float64 // the mean weight of the batch's paths, over that of all paths
}

func (b batch) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	return b.model.grid(lost, times, strikes, b.strata)
}

func (b batch) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	return b.model.grid(recovered, times, strikes, b.strata)
}
