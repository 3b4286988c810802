package structural

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/montecarlo"
	"github.com/portcredit/portcredit/internal/parallel"
	"github.com/portcredit/portcredit/tranche"
)

// SimulationOptions says what to simulate. Only Maturity is needed.
type SimulationOptions struct {
	// Maturity is the last time, in years, that the simulation can price.
	Maturity float64 `json:"maturity"`
	// Paths is the number of paths; 0 means 100,000. Four times the paths halve the error.
	Paths int `json:"paths,omitempty"`
	// FirstPath is the number of the first path. Ranges of paths can be run apart and joined by [Merge].
	FirstPath int `json:"first_path,omitempty"`
	// Seed fixes the random numbers. Pools that differ a little get nearly the same paths from the same seed.
	Seed uint64 `json:"seed,omitempty"`
	// StepsPerYear, up to 366, sets the dates, which count back from Maturity. 0 means quarterly, with each quarter
	// split further below four years, so that there are about 16 steps.
	StepsPerYear int             `json:"steps_per_year,omitempty"`
	Work         portcredit.Work `json:"work,omitzero"`
}

const (
	defaultPaths = 100_000
	// maxExpectedJumps keeps the density of a path's jumps within the range of a float64.
	maxExpectedJumps = 200
	// maxPathSteps bounds names × (dates + jumps), and so the time that a path can delay a cancellation.
	maxPathSteps = 1 << 21
)

// setup is all that decides a simulation's paths.
type setup struct {
	Pool         Pool    `json:"pool"`
	Maturity     float64 `json:"maturity"`
	StepsPerYear int     `json:"steps_per_year"`
	Seed         uint64  `json:"seed"`
}

func (s setup) equal(other setup) bool {
	return s.Maturity == other.Maturity && s.StepsPerYear == other.StepsPerYear && s.Seed == other.Seed &&
		s.Pool.Dynamics == other.Pool.Dynamics && slices.Equal(s.Pool.Names, other.Pool.Names)
}

// layout checks the setup, and returns its dates and the shape of its tally.
func (s setup) layout() ([]float64, *montecarlo.Layout, error) {
	if err := check.First(s.Pool.Validate(), check.Between("maturity", s.Maturity, 1e-6, check.MaxYears), check.Between("steps per year", float64(s.StepsPerYear), 1, 366)); err != nil {
		return nil, nil, err
	}
	schedule, err := curve.Regular(s.Maturity, s.StepsPerYear)
	if err != nil {
		return nil, nil, err
	}
	// The dates run on by a tenth, for the control variate.
	dates := schedule.Times()
	for extra := range (len(dates) + 9) / 10 {
		dates = append(dates, s.Maturity+float64(extra+1)/float64(s.StepsPerYear))
	}
	jumps := int(math.Ceil(s.Pool.Dynamics.Firm.JumpRate * dates[len(dates)-1]))
	if err := check.First(
		check.Size("dates", len(dates), maxDates),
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

func (s setup) simulation(layout *montecarlo.Layout, tally montecarlo.Tally) (*Simulation, error) {
	model, err := layout.Model(tally, s.Maturity)
	if err != nil {
		return nil, err
	}
	return &Simulation{s, layout, model}, nil
}

// Simulation is a pool's simulated losses up to a maturity. It implements [tranche.SimulatedModel],
// [tranche.RecoveryModel] and [tranche.DistributionModel]. It is free of arbitrage, and its pool loss is the
// analytic one at every time. It is immutable, and its size does not depend on the number of paths.
type Simulation struct {
	setup  setup
	layout *montecarlo.Layout
	model  *montecarlo.Model
}

// Simulate draws the pool's defaults. Jumps fall at their exact times and the barrier is watched continuously, so
// each name's default time has the exact first-passage law.
func Simulate(ctx context.Context, pool Pool, options SimulationOptions) (*Simulation, error) {
	if err := check.First(parallel.Check(ctx, options.Work), check.Positive("maturity", options.Maturity)); err != nil {
		return nil, err
	}
	defaultSteps := 4 * int(min(max(math.Round(4/options.Maturity), 1), 64))
	pool.Names = slices.Clone(pool.Names)
	s := setup{pool, options.Maturity, cmp.Or(options.StepsPerYear, defaultSteps), options.Seed}
	dates, layout, err := s.layout()
	if err != nil {
		return nil, err
	}
	paths := montecarlo.Range{First: options.FirstPath, Count: cmp.Or(options.Paths, defaultPaths)}
	tally, err := layout.Run(ctx, options.Work, paths, newPlan(s.Pool, dates, s.Seed).newSampler)
	if err != nil {
		return nil, err
	}
	return s.simulation(layout, tally)
}

// Merge joins simulations that differ only in their ranges of paths, which must not overlap. The result is the
// same, to the last bit, as that of one run over those paths. Parts may have been through JSON.
func Merge(parts ...*Simulation) (*Simulation, error) {
	if err := check.NotEmpty("parts", len(parts)); err != nil {
		return nil, err
	}
	tallies := make([]montecarlo.Tally, len(parts))
	for i, part := range parts {
		if err := part.validate(); err != nil {
			return nil, fmt.Errorf("parts[%d]: %w", i, err)
		}
		if !part.setup.equal(parts[0].setup) {
			return nil, check.Invalid(check.Index("parts", i), "has another pool, maturity, steps per year or seed than parts[0]")
		}
		tallies[i] = part.model.Tally()
	}
	tally, err := parts[0].layout.Merge(tallies...)
	if err != nil {
		return nil, err
	}
	return parts[0].setup.simulation(parts[0].layout, tally)
}

func (s *Simulation) validate() error {
	if s == nil || s.model == nil {
		return check.Invalid("simulation", "is not set")
	}
	return nil
}

// Paths returns the number of paths.
func (s *Simulation) Paths() int {
	if s.validate() != nil {
		return 0
	}
	return s.model.Tally().Paths()
}

// BaseLoss implements [tranche.Model], for any times up to the simulated maturity.
func (s *Simulation) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	return s.model.BaseLoss(times, strikes)
}

// BaseRecovery implements [tranche.RecoveryModel].
func (s *Simulation) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	return s.model.BaseRecovery(times, strikes)
}

// LossDistribution implements [tranche.DistributionModel].
func (s *Simulation) LossDistribution(t float64) (tranche.Distribution, error) {
	if err := s.validate(); err != nil {
		return tranche.Distribution{}, err
	}
	return s.model.LossDistribution(t)
}

// Batches implements [tranche.SimulatedModel]. The batches serve for standard errors: their mean is the
// simulation, but one alone need not be free of arbitrage.
func (s *Simulation) Batches() []tranche.Batch {
	if s.validate() != nil {
		return nil
	}
	return s.model.Batches()
}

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
	var stored *simulationJSON
	if err := json.Unmarshal(text, &stored); err != nil || stored == nil {
		return err
	}
	_, layout, err := stored.layout()
	if err != nil {
		return err
	}
	read, err := stored.simulation(layout, stored.Tally)
	if err == nil {
		*s = *read
	}
	return err
}
