package structural

import (
	"context"
	"encoding/json"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/montecarlo"
	"github.com/portcredit/portcredit/internal/parallel"
	"github.com/portcredit/portcredit/tranche"
)

// SimulationOptions says what to simulate. Only Maturity is needed.
type SimulationOptions struct {
	// Maturity is the last time, in years, that the simulation can price.
	Maturity float64 `json:"maturity"`
	// Paths is the number of paths; four times as many halve the error. 0 means 100,000, or 600,000 where variance
	// reduction gains little: in a pool of under 100 names, or of up to 250 that owes under a quarter of its loss
	// to systematic jumps.
	Paths int `json:"paths,omitempty"`
	// FirstPath is the number of the first path. Ranges of paths can be run apart and joined by [Merge].
	FirstPath int `json:"first_path,omitempty"`
	// Seed fixes the random numbers. Pools that differ a little get nearly the same paths from the same seed.
	Seed uint64 `json:"seed"`
	// StepsPerYear, up to 366, sets the dates, which count back from Maturity. 0 means quarterly, with each quarter
	// split further below four years, so that there are about 16 steps.
	StepsPerYear int             `json:"steps_per_year,omitempty"`
	Work         portcredit.Work `json:"work,omitzero"`
}

const (
	// maxExpectedJumps keeps the density of a path's jumps within the range of a float64.
	maxExpectedJumps = 200
	// maxPathSteps bounds names × (dates + jumps), and so the time that a path can delay a cancellation.
	maxPathSteps = 1 << 21
)

// setup is all that decides a simulation's paths.
type setup struct {
	Pool Pool `json:"pool"`
	montecarlo.Settings
}

func (s setup) equal(other setup) bool {
	return s.Settings == other.Settings && s.Pool.Dynamics == other.Pool.Dynamics && slices.Equal(s.Pool.Names, other.Pool.Names)
}

// layout checks the setup, and returns its dates and the shape of its tally.
func (s setup) layout() ([]float64, *montecarlo.Layout, error) {
	dates, err := s.Dates()
	if err = check.First(s.Pool.Validate(), err); err != nil {
		return nil, nil, err
	}
	jumps := int(math.Ceil(s.Pool.Dynamics.Firm.JumpRate * dates[len(dates)-1]))
	if err := check.First(
		check.Size("expected jumps on a path", jumps, maxExpectedJumps),
		check.Size("names × (dates + jumps)", len(s.Pool.Names)*(len(dates)+jumps), maxPathSteps),
	); err != nil {
		return nil, nil, err
	}
	var losses, recoveries []float64
	total := s.Pool.notional()
	for _, name := range s.Pool.Names {
		losses = append(losses, name.Notional/total*(1-name.Recovery))
		recoveries = append(recoveries, name.Notional/total*name.Recovery)
	}
	layout, err := montecarlo.NewLayout(dates, losses, recoveries, s.Pool.crashStrata(dates[len(dates)-1])...)
	return dates, layout, err
}

// Simulation is a pool's simulated losses up to a maturity. It implements [tranche.SimulatedModel],
// [tranche.RecoveryModel] and [tranche.DistributionModel]. It is free of arbitrage, and its pool loss is the
// analytic one at every time. It is immutable, and its size does not depend on the number of paths.
type Simulation struct {
	setup setup
	model *montecarlo.Model
}

// Simulate draws the pool's defaults. Jumps fall at their exact times and the barrier is watched continuously, so
// each name's default time has the exact first-passage law.
func Simulate(ctx context.Context, pool Pool, options SimulationOptions) (*Simulation, error) {
	if err := parallel.Check(ctx, options.Work); err != nil {
		return nil, err
	}
	pool.Names = slices.Clone(pool.Names)
	s := setup{pool, montecarlo.NewSettings(options.Maturity, options.StepsPerYear, options.Seed)}
	dates, layout, err := s.layout()
	if err != nil {
		return nil, err
	}
	paths := montecarlo.NewRange(options.FirstPath, options.Paths)
	if options.Paths == 0 && s.Pool.hasNoisyLosses(s.Maturity) {
		paths.Count *= 6
	}
	model, err := layout.Simulate(ctx, options.Work, paths, s.Maturity, newPlan(s.Pool, dates, s.Seed).newSampler)
	if err != nil {
		return nil, err
	}
	return &Simulation{s, model}, nil
}

// Merge joins simulations that differ only in their ranges of paths, which must not overlap. The result is the
// same, to the last bit, as that of one run over those paths. Parts may have been through JSON.
func Merge(parts ...*Simulation) (*Simulation, error) {
	model, err := montecarlo.Merge(parts, (*Simulation).losses, func(a, b *Simulation) bool { return a.setup.equal(b.setup) })
	if err != nil {
		return nil, err
	}
	return &Simulation{parts[0].setup, model}, nil
}

func (s *Simulation) losses() *montecarlo.Model {
	if s == nil {
		return nil
	}
	return s.model
}

// Paths returns the number of paths.
func (s *Simulation) Paths() int { return s.losses().Paths() }

// BaseLoss implements [tranche.Model], for any times up to the simulated maturity.
func (s *Simulation) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	return s.losses().BaseLoss(times, strikes)
}

// BaseRecovery implements [tranche.RecoveryModel].
func (s *Simulation) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	return s.losses().BaseRecovery(times, strikes)
}

// LossDistribution implements [tranche.DistributionModel].
func (s *Simulation) LossDistribution(t float64) (tranche.Distribution, error) {
	return s.losses().LossDistribution(t)
}

// Batches implements [tranche.SimulatedModel]. The batches serve for standard errors: their mean is the
// simulation, but one alone need not be free of arbitrage.
func (s *Simulation) Batches() []tranche.Batch { return s.losses().Batches() }

type simulationJSON struct {
	setup
	Tally montecarlo.Tally `json:"tally"`
}

// MarshalJSON writes the pool, the settings and the counts of the paths.
func (s Simulation) MarshalJSON() ([]byte, error) {
	if s.model == nil {
		return []byte("null"), nil
	}
	return json.Marshal(simulationJSON{s.setup, s.model.Tally()})
}

// UnmarshalJSON reads what [Simulation.MarshalJSON] writes, and checks that the counts fit the pool and paths.
func (s *Simulation) UnmarshalJSON(text []byte) error {
	if s == nil {
		return check.Invalid("simulation", "is nil")
	}
	var stored *simulationJSON
	if err := json.Unmarshal(text, &stored); err != nil || stored == nil {
		return err
	}
	_, layout, err := stored.layout()
	if err != nil {
		return err
	}
	model, err := layout.Model(stored.Tally, stored.Maturity)
	if err == nil {
		*s = Simulation{stored.setup, model}
	}
	return err
}
