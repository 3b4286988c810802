package copula

import (
	"cmp"
	"context"
	"slices"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/parallel"
)

// Default is one name's default on a simulated path.
type Default struct {
	Name int     `json:"name"` // position in the pool, from 0
	Time float64 `json:"time"` // years
}

const (
	// maxListed bounds the paths and their expected defaults at about 1 GiB.
	maxListed    = 1 << 25
	pathsPerStep = 256
)

// SimulateDefaults returns, for each path, the defaults up to the maturity in order of time, for payoffs that a
// tranche does not describe. The times are exact, so StepsPerYear plays no part. The paths are those that [Simulate]
// counts with the same options.
//
// Paths are stratified, so they are not independent: those whose numbers differ by a multiple of 32 form a batch,
// and the 32 batches are. The error of a mean is that of the batches' means. More than 2²⁵ paths and expected
// defaults are refused; take them in parts with FirstPath.
func SimulateDefaults(ctx context.Context, pool Pool, copula MatrixCopula, options SimulationOptions) ([][]Default, error) {
	setup, paths, err := options.setup(ctx, pool, copula)
	if err != nil {
		return nil, err
	}
	listed := 1.0
	clocks := make([]hazardClock, len(pool))
	for i, name := range pool {
		listed += name.Curve.DefaultProbability(options.Maturity)
		clocks[i] = newHazardClock(name.Curve, options.Maturity)
	}
	if err := check.Size("paths × (1 + expected defaults)", int(min(listed*float64(paths.Count), 1<<31-1)), maxListed); err != nil {
		return nil, err
	}
	law, err := setup.pathLaw(ctx)
	if err != nil {
		return nil, err
	}
	thresholds, err := law.thresholds(ctx, pool, []float64{options.Maturity})
	if err != nil {
		return nil, err
	}
	defaults := make([][]Default, paths.Count)
	err = parallel.For(ctx, options.Work, (paths.Count+pathsPerStep-1)/pathsPerStep, func(ctx context.Context, step int) error {
		draw := law.newDrawer()
		for p := step * pathsPerStep; p < min((step+1)*pathsPerStep, paths.Count) && ctx.Err() == nil; p++ {
			for name, latent := range draw(paths.First + p) {
				if latent <= thresholds[name][0] {
					defaults[p] = append(defaults[p], Default{name, clocks[name].time(law.cumulativeHazard(latent))})
				}
			}
			slices.SortStableFunc(defaults[p], func(a, b Default) int { return cmp.Compare(a.Time, b.Time) })
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return defaults, nil
}

// hazardClock inverts a cumulative hazard, which is linear between these times.
type hazardClock struct{ times, cumulative []float64 }

func newHazardClock(hazard curve.Hazard, maturity float64) hazardClock {
	nodes := slices.DeleteFunc(hazard.Times(), func(t float64) bool { return t >= maturity })
	c := hazardClock{times: slices.Concat([]float64{0}, nodes, []float64{maturity})}
	for _, t := range c.times {
		c.cumulative = append(c.cumulative, hazard.Cumulative(t))
	}
	return c
}

// time returns when the cumulative hazard first reaches a level, which only rounding can put beyond the maturity's.
func (c hazardClock) time(level float64) float64 {
	level = min(level, c.cumulative[len(c.cumulative)-1])
	next, _ := slices.BinarySearch(c.cumulative, level)
	if next == 0 {
		return 0
	}
	share := (level - c.cumulative[next-1]) / (c.cumulative[next] - c.cumulative[next-1])
	return min(c.times[next-1]+share*(c.times[next]-c.times[next-1]), c.times[next])
}
