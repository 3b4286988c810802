package copula

import (
	"context"
	"encoding/json"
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
	// Paths is the number of paths; 0 means 100,000. Four times the paths at least halve the error.
	Paths int `json:"paths,omitempty"`
	// FirstPath is the number of the first path. Ranges of paths can be run apart and joined by [Merge].
	FirstPath int `json:"first_path,omitempty"`
	// Seed fixes the random numbers. Curves or correlations that differ a little get nearly the same paths from it.
	Seed uint64 `json:"seed"`
	// StepsPerYear, up to 366, sets the dates at which losses are counted, back from Maturity; between them they are
	// interpolated. 0 means quarterly, with each quarter split further below four years, so that there are about 16.
	StepsPerYear int             `json:"steps_per_year,omitempty"`
	Work         portcredit.Work `json:"work,omitzero"`
}

// setup checks all but the matrix's entries. Its result shares the caller's slices.
func (o SimulationOptions) setup(ctx context.Context, pool Pool, copula MatrixCopula) (simulationSetup, montecarlo.Range, error) {
	s := simulationSetup{pool, copula, montecarlo.NewSettings(o.Maturity, o.StepsPerYear, o.Seed)}
	paths := montecarlo.NewRange(o.FirstPath, o.Paths)
	_, err := s.dates()
	return s, paths, check.First(parallel.Check(ctx, o.Work), err, paths.Validate())
}

// simulationSetup is all that decides a simulation's paths.
type simulationSetup struct {
	Pool   Pool         `json:"pool"`
	Copula MatrixCopula `json:"copula"`
	montecarlo.Settings
}

func (s simulationSetup) equal(other simulationSetup) bool {
	return s.Settings == other.Settings && s.Copula.equal(other.Copula) && slices.EqualFunc(s.Pool, other.Pool, func(a, b Name) bool {
		return a.ID == b.ID && a.Notional == b.Notional && a.Recovery == b.Recovery && a.Curve.Equal(b.Curve)
	})
}

func (s simulationSetup) dates() ([]float64, error) {
	dates, err := s.Dates()
	return dates, check.First(s.Pool.Validate(), check.SameLength("correlations", len(s.Copula.Correlations), "the pool", len(s.Pool)), err)
}

// layout returns the setup's dates and the shape of its tally, which keeps the pool.
func (s simulationSetup) layout() ([]float64, *montecarlo.Layout, error) {
	dates, err := s.dates()
	if err != nil {
		return nil, nil, err
	}
	var losses, recoveries []float64
	total := s.Pool.Notional()
	for _, name := range s.Pool {
		losses = append(losses, name.Notional/total*(1-name.Recovery))
		recoveries = append(recoveries, name.Notional/total*name.Recovery)
	}
	poolLoss := func(times []float64) []float64 {
		expected := make([]float64, len(times))
		for i, t := range times {
			for j, name := range s.Pool {
				expected[i] += losses[j] * name.Curve.DefaultProbability(t)
			}
		}
		return expected
	}
	layout, err := montecarlo.NewLayout(dates, losses, recoveries, montecarlo.Stratum{Probability: 1, PoolLoss: poolLoss})
	return dates, layout, err
}

// Simulation is a pool's simulated losses up to a maturity. It implements [tranche.SimulatedModel],
// [tranche.RecoveryModel] and [tranche.DistributionModel]. It is free of arbitrage, and its pool loss is the exact
// one at every time. It is immutable, and its size does not depend on the number of paths.
type Simulation struct {
	setup simulationSetup
	model *montecarlo.Model
}

// Simulate draws the pool's defaults under a full correlation matrix. The result is the same for any number of
// workers. [SimulateDefaults] gives the paths themselves.
func Simulate(ctx context.Context, pool Pool, copula MatrixCopula, options SimulationOptions) (*Simulation, error) {
	setup, paths, err := options.setup(ctx, slices.Clone(pool), copula)
	if err != nil {
		return nil, err
	}
	dates, layout, err := setup.layout()
	if err != nil {
		return nil, err
	}
	law, err := setup.pathLaw(ctx)
	if err != nil {
		return nil, err
	}
	thresholds, err := law.thresholds(ctx, pool, dates)
	if err != nil {
		return nil, err
	}
	model, err := layout.Simulate(ctx, options.Work, paths, setup.Maturity, func() montecarlo.Sampler { return law.newSampler(thresholds) })
	if err != nil {
		return nil, err
	}
	setup.Copula = copula.clone()
	return &Simulation{setup, model}, nil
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
	simulationSetup
	Tally montecarlo.Tally `json:"tally"`
}

// MarshalJSON writes the pool, the copula, the settings and the counts of the paths.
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
	if err = check.First(err, stored.Copula.Validate()); err != nil {
		return err
	}
	model, err := layout.Model(stored.Tally, stored.Maturity)
	if err == nil {
		*s = Simulation{stored.simulationSetup, model}
	}
	return err
}
