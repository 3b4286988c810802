package copula

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/portcredit/portcredit/internal/montecarlo"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/simd"
)

// pathLaw is what all the paths of a simulation share.
type pathLaw struct {
	key              montecarlo.Key
	degreesOfFreedom float64
	// order has the name in each lane of the blocks, and a block has those names' loadings on each normal draw.
	order  []int
	blocks [][]simd.Row
	// direction is the unit combination of the draws that moves the pool's loss most, or 0 if none does.
	direction []float64
}

func (s simulationSetup) pathLaw(ctx context.Context) (*pathLaw, error) {
	root, err := s.Copula.root(ctx)
	if err != nil {
		return nil, err
	}
	law := &pathLaw{key: montecarlo.NewKey(s.Seed), degreesOfFreedom: s.Copula.DegreesOfFreedom, order: root.order}
	law.direction = make([]float64, len(root.rows[root.order[len(root.order)-1]]))
	total := s.Pool.Notional()
	for names := range slices.Chunk(root.order, simd.Lanes) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		block := make([]simd.Row, len(root.rows[names[len(names)-1]]))
		for lane, i := range names {
			name := s.Pool[i]
			slope := name.Notional / total * (1 - name.Recovery) * normal.Density(normal.Quantile(name.Curve.DefaultProbability(s.Maturity)))
			for k, loading := range root.rows[i] {
				block[k][lane] = loading
				law.direction[k] += slope * loading
			}
		}
		law.blocks = append(law.blocks, block)
	}
	if length := floats.Norm(law.direction, 2); length > 1e-100 {
		floats.Scale(1/length, law.direction)
	}
	return law, nil
}

// newDrawer returns a function, for one goroutine, that gives a path's latent variables by name. It reuses its slice.
func (l *pathLaw) newDrawer() func(path int) []float64 {
	draws, latents, sums := make([]float64, len(l.direction)), make([]float64, len(l.order)), new(simd.Row)
	return func(path int) []float64 {
		key, stratified := l.key.Draws(path)
		for k := range draws {
			draws[k] = key.At(k).Normal()
		}
		// Swapping one component for another standard normal keeps the law, and spreads that one evenly.
		floats.AddScaled(draws, normal.Quantile(stratified[0])-floats.Dot(l.direction, draws), l.direction)
		scale := 1.0
		if half := l.degreesOfFreedom / 2; half > 0 {
			scale = math.Sqrt(half / mathext.GammaIncRegInv(half, stratified[1]))
		}
		for b, block := range l.blocks {
			simd.WeightedSum(sums, block, draws[:len(block)])
			for lane, name := range l.order[b*simd.Lanes : min((b+1)*simd.Lanes, len(l.order))] {
				latents[name] = scale * sums[lane]
			}
		}
		return latents
	}
}

// lowerTail returns the probability that a latent variable is below −|x|.
func (l *pathLaw) lowerTail(x float64) float64 {
	nu := l.degreesOfFreedom
	if nu == 0 {
		return normal.CDF(-math.Abs(x))
	}
	return mathext.RegIncBeta(nu/2, 0.5, 1/(1+x*x/nu)) / 2
}

// cumulativeHazard returns the integral of its hazard rate at which a name with this latent variable defaults.
func (l *pathLaw) cumulativeHazard(latent float64) float64 {
	if latent > 0 {
		return -math.Log(l.lowerTail(latent))
	}
	return -math.Log1p(-l.lowerTail(latent))
}

// threshold undoes cumulativeHazard. gonum's t quantile is not used, as it takes a probability, which rounds to 1.
func (l *pathLaw) threshold(cumulativeHazard float64) float64 {
	tail, sign := -math.Expm1(-cumulativeHazard), -1.0
	if tail > 0.5 {
		tail, sign = math.Exp(-cumulativeHazard), 1
	}
	nu := l.degreesOfFreedom
	switch {
	case tail < unreachableTail:
		return sign * math.Inf(1)
	case nu == 0:
		return -sign * normal.Quantile(tail)
	}
	return sign * math.Sqrt(nu*(1/mathext.InvRegIncBeta(nu/2, 0.5, 2*tail)-1))
}

// unreachableTail is a probability that no number of paths would meet.
const unreachableTail = 1e-30

// thresholds returns, for each name and date, the latent variable below which the name has defaulted.
func (l *pathLaw) thresholds(ctx context.Context, pool Pool, dates []float64) ([][]float64, error) {
	thresholds := make([][]float64, len(pool))
	for i, name := range pool {
		if i > 0 && name.Curve.Equal(pool[i-1].Curve) {
			thresholds[i] = thresholds[i-1]
			continue
		}
		highest := math.Inf(-1) // so that rounding cannot make them fall
		for _, t := range dates {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			highest = max(highest, l.threshold(name.Curve.Cumulative(t)))
			thresholds[i] = append(thresholds[i], highest)
		}
	}
	return thresholds, nil
}

func (l *pathLaw) newSampler(thresholds [][]float64) montecarlo.Sampler {
	draw := l.newDrawer()
	last := make([]float64, len(thresholds))
	for i, own := range thresholds {
		last[i] = own[len(own)-1]
	}
	return func(path, _ int, defaults []montecarlo.Default) ([]montecarlo.Default, float64) {
		for name, latent := range draw(path) {
			if latent <= last[name] {
				date, _ := slices.BinarySearch(thresholds[name], latent)
				defaults = append(defaults, montecarlo.Default{Name: name, Date: date})
			}
		}
		return defaults, 1
	}
}
