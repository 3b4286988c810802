package toploss

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"sync/atomic"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/montecarlo"
	"github.com/portcredit/portcredit/internal/parallel"
	"github.com/portcredit/portcredit/internal/solve"
)

const (
	maxPaths        = 1 << 22
	maxJumps        = 1 << 25 // over all paths, which is 800 MB
	maxJumpsPerPath = 1 << 16
	pathsPerTask    = 256
)

// Jump is one loss event on a path.
type Jump struct {
	Time   float64 `json:"time"`   // years
	Factor int     `json:"factor"` // position among the model's factors
	Loss   float64 `json:"loss"`   // the pool's total loss just after it, as a fraction of its notional
}

// Path is one history of the pool: its jumps in order of time.
type Path []Jump

// Loss returns the pool's loss by time t, or NaN if t is NaN.
func (p Path) Loss(t float64) float64 {
	if math.IsNaN(t) {
		return t
	}
	if n := sort.Search(len(p), func(i int) bool { return p[i].Time > t }); n > 0 {
		return p[n-1].Loss
	}
	return 0
}

// SimulationOptions controls [Model.Simulate].
type SimulationOptions struct {
	Paths int    `json:"paths,omitempty"` // 10,000 if 0
	Seed  uint64 `json:"seed"`
	// FirstPath is the number of the first path. A path depends only on its number and the seed, so runs over
	// separate ranges can be joined.
	FirstPath int             `json:"first_path,omitempty"`
	Work      portcredit.Work `json:"work,omitzero"`
}

// Simulate draws loss paths up to the horizon, in years. The draws are exact: there is no time step.
func (m Model) Simulate(ctx context.Context, horizon float64, options SimulationOptions) ([]Path, error) {
	count := cmp.Or(options.Paths, 10_000)
	if err := check.First(
		m.Validate(),
		check.Time("horizon", horizon),
		check.Size("paths", count, maxPaths),
		montecarlo.Range{First: options.FirstPath, Count: count}.Validate(),
	); err != nil {
		return nil, err
	}
	expected := 0.0 // an upper bound on a path's mean number of jumps
	for _, f := range m.Factors {
		expected += (f.Intensity + f.Drift*horizon) * decayedTime(f.Reversion, horizon)
	}
	if err := check.First(
		check.Size("expected jumps on a path", int(expected), maxJumpsPerPath),
		check.Size("expected jumps", int(min(expected*float64(count), 1e18)), maxJumps),
	); err != nil {
		return nil, err
	}
	paths := make([]Path, count)
	var jumps atomic.Int64
	err := parallel.For(ctx, options.Work, (count+pathsPerTask-1)/pathsPerTask, func(ctx context.Context, task int) (err error) {
		source := rand.NewPCG(0, 0)
		random := rand.New(source)
		for i := task * pathsPerTask; i < min((task+1)*pathsPerTask, count) && err == nil; i++ {
			key := montecarlo.NewKey(options.Seed).At(options.FirstPath + i)
			source.Seed(uint64(key.At(0)), uint64(key.At(1)))
			paths[i], err = m.path(ctx, horizon, random)
			err = check.First(err, check.Size("jumps", int(jumps.Add(int64(len(paths[i])))), 2*maxJumps))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return paths, nil
}

func (m Model) path(ctx context.Context, horizon float64, random *rand.Rand) (Path, error) {
	var path Path
	for i, f := range m.Factors {
		for now := 0.0; ; {
			// The next jump comes when the log of the probability of none falls to that of a uniform draw.
			level := random.ExpFloat64()
			short := solve.Plain(func(wait float64) float64 { return f.quiet(wait).hazard - level })
			end, err := short.At(horizon - now)
			if err = check.First(err, ctx.Err(), check.Size("jumps on a path", len(path), 4*maxJumpsPerPath)); err != nil {
				return nil, err
			}
			if end.F <= 0 {
				break
			}
			wait, err := solve.Root(short, solve.Point{F: -level}, end, 1e-13)
			if err != nil {
				return nil, err
			}
			now = min(now+wait, horizon)
			path = append(path, Jump{Time: now, Factor: i})
			f.Intensity = f.intensityAtJump(wait, random)
		}
	}
	slices.SortStableFunc(path, func(a, b Jump) int { return cmp.Compare(a.Time, b.Time) })
	x := 0.0
	for i := range path {
		x += m.Factors[path[i].Factor].JumpSize
		path[i].Loss = -math.Expm1(-x)
	}
	return path, nil
}

// quietSpell describes a factor that has had no jump for some time, in the notation of [exponent] at z = 0.
type quietSpell struct {
	hazard  float64 // −ln P(no jump)
	r       float64
	carried float64 // λ/D², the part of the intensity's mean that is left from the start
}

func (f Factor) quiet(t float64) quietSpell {
	xi := math.Hypot(f.Reversion, math.Sqrt2*f.Volatility)
	if xi*t < 1e-8 { // where the limit is closer than the formula
		return quietSpell{(f.Intensity + f.Drift*t/2) * t, t, f.Intensity}
	}
	span := decayedTime(xi, t)
	y, stretch := span*f.Volatility*f.Volatility/(xi+f.Reversion), 1.0
	if y > 0 {
		stretch = -math.Log1p(-y) / y
	}
	r := span / (1 - y)
	return quietSpell{f.Intensity*r + 2*f.Drift*(t-span*stretch)/(xi+f.Reversion), r, f.Intensity * (1 - xi*span) / ((1 - y) * (1 - y))}
}

// intensityAtJump draws the intensity at the first jump, which came after wait. Given no jump before, the
// intensity is a Poisson mixture of gamma laws; the jump weights it by its size, which raises the shape by 1 or 2.
func (f Factor) intensityAtJump(wait float64, random *rand.Rand) float64 {
	spell := f.quiet(wait)
	scale, fed := f.Volatility*f.Volatility*spell.r/2, f.Drift*spell.r
	mean := spell.carried + fed
	if scale <= 1e-12*mean { // the spread is under two millionths of the mean, and the Poisson draw would lose its digits
		return mean
	}
	shape := fed/scale + 1
	if spell.carried > 0 {
		shape += distuv.Poisson{Lambda: spell.carried / scale, Src: random}.Rand()
	}
	if random.Float64()*mean < spell.carried {
		shape++
	}
	return scale * distuv.Gamma{Alpha: shape, Beta: 1, Src: random}.Rand()
}
