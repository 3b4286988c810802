package tranche

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/parallel"
)

// LossSurface is a Model that interpolates expected losses and holds no arbitrage: the expected loss of every
// tranche, however thin, lies in [0, 1], rises in time and falls with seniority. See [FitLossSurface].
type LossSurface struct {
	prior          Model
	times, strikes []float64  // rising from 0
	loss           *mat.Dense // base losses at those
}

// LossSurfaceOptions controls [FitLossSurface].
type LossSurfaceOptions struct {
	Work portcredit.Work `json:"work,omitzero"` // a step is a quoted strike of the prior
}

const (
	// surfaceTolerance is the upfront error above which a quote counts as missed: 0.001 bp.
	surfaceTolerance = 1e-7

	maxSurfaceDates, maxSurfaceQuotes = 128, 128
)

// FitLossSurface returns arbitrage-free expected losses that reprice the quotes. Quotes do not say when losses
// come, so that is taken from a prior, such as a [BaseCurve] or [BaseSurface] from the same quotes, with the least
// change that removes its arbitrage. The pool's expected loss on each coupon date and its amortisation stay the
// prior's. Between the quoted strikes, the probability of reaching a strike falls smoothly over about 64
// tranchelets. The surface is linear between coupon dates, and ends at the last maturity.
//
// Each quote is matched to an upfront error of 1e-7, except one that completes a stack from 0 to 100%, which the
// others and the pool already determine. If the quotes and the pool fit no loss process, the error matches
// [portcredit.ErrUnattainable] and names the quote that is missed by most.
func FitLossSurface(ctx context.Context, prior Model, market []MaturityQuotes, options LossSurfaceOptions) (LossSurface, error) {
	market, err := sortedMarket(market)
	if err = check.First(parallel.Check(ctx, options.Work), checkModel(prior), err); err != nil {
		return LossSurface{}, err
	}
	s := LossSurface{prior: withContext(ctx, prior), times: []float64{0}}
	var quoted []Tranche
	for i, m := range market {
		s.times, quoted = append(s.times, m.Terms.Schedule.Times()...), append(quoted, Tranches(m.Quotes)...)
		if stacked, err := stack(m.Quotes); err == nil && stacked[len(stacked)-1].Detach == 1 {
			market[i].Quotes = stacked[:len(stacked)-1]
		}
	}
	s.times = slices.Compact(slices.Sorted(slices.Values(s.times)))
	if err := check.First(check.Size("coupon dates", len(s.times)-1, maxSurfaceDates), check.Size("quotes", len(quoted), maxSurfaceQuotes)); err != nil {
		return LossSurface{}, err
	}
	market = slices.DeleteFunc(market, func(m MaturityQuotes) bool { return len(m.Quotes) == 0 })
	s.strikes = slices.CompactFunc(distinctStrikes(append(quoted, Tranche{0, 1})), func(a, b float64) bool { return math.Abs(a-b) < 1e-12 })
	s.strikes[len(s.strikes)-1] = 1
	s.loss = mat.NewDense(len(s.times), len(s.strikes), nil)
	if err := parallel.For(ctx, options.Work, len(s.strikes)-1, func(_ context.Context, cell int) error {
		column, err := baseLoss(s.prior, s.times[1:], []float64{s.strikes[cell+1]})
		if err == nil {
			s.loss.SetCol(cell+1, append([]float64{0}, mat.Col(nil, 0, column)...))
		}
		return err
	}); err != nil {
		return LossSurface{}, err
	}
	pool := mat.Col(nil, len(s.strikes)-1, s.loss)
	if err := checkPoolLoss(s.times, pool); err != nil {
		return LossSurface{}, err
	}
	// First the quoted tranches, then their tranchelets.
	if err := s.project(ctx, market, s.tranchelets()); err != nil {
		return LossSurface{}, err
	}
	s, smooth, err := s.refine()
	if err != nil {
		return LossSurface{}, err
	}
	if err := s.project(ctx, market, smooth); err != nil {
		return LossSurface{}, err
	}
	if err := s.verify(ctx, market, pool); err != nil {
		return LossSurface{}, err
	}
	s.prior = prior // the surface outlives ctx
	return s, nil
}

// project moves s to the arbitrage-free tranchelets nearest to the target that reprice the quotes.
func (s LossSurface) project(ctx context.Context, market []MaturityQuotes, target []float64) (err error) {
	problem := s.nearest(target)
	if problem.equations, problem.values, err = s.equations(ctx, market); err != nil {
		return err
	}
	solution, err := problem.solve(ctx)
	s.store(solution)
	return err
}

// refine returns the same surface on finer strikes, and a smooth target for their tranchelets.
func (s LossSurface) refine() (LossSurface, []float64, error) {
	fine := s
	fine.strikes = subdivide(s.strikes)
	last, err := baseLoss(s.prior, []float64{s.Maturity()}, fine.strikes)
	if err != nil {
		return LossSurface{}, nil, err
	}
	if fine.loss, err = s.BaseLoss(s.times, fine.strikes); err != nil {
		return LossSurface{}, nil, err
	}
	// With fixed recoveries the prior has a largest loss, at which its base losses stop rising.
	top := len(fine.strikes) - 1
	for top > 0 && math.Abs(last.At(0, top)-last.At(0, top-1)) < 1e-14 {
		top--
	}
	coarse, losses := s.tranchelets(), make([]float64, len(s.strikes)-1)
	target := make([]float64, (len(s.times)-1)*(len(fine.strikes)-1))
	for i := 1; i < len(s.times); i++ {
		for j := range losses {
			losses[j] = coarse[s.unknown(i, j+1)]
		}
		for j, loss := range smoothLosses(s.strikes, losses, fine.strikes, fine.strikes[top]) {
			target[s.unknown(i, j+1)] = loss
		}
	}
	return fine, target, nil
}

func checkPoolLoss(times, pool []float64) error {
	for i := 1; i < len(times); i++ {
		if pool[i] < pool[i-1]-arbitrageTolerance || pool[i] > 1+arbitrageTolerance {
			return check.Invalid("prior", "the pool's expected loss goes from %v to %v at %.4g years", pool[i-1], pool[i], times[i])
		}
	}
	return nil
}

// unknown numbers the expected loss of the tranchelet that ends at strikes[j], at times[i]; both count from 1.
func (s LossSurface) unknown(i, j int) int { return (j-1)*(len(s.times)-1) + i - 1 }

// tranchelets returns the expected loss between each two strikes on each date, in the order of the unknowns.
func (s LossSurface) tranchelets() []float64 {
	var losses []float64
	for j := 1; j < len(s.strikes); j++ {
		for i := 1; i < len(s.times); i++ {
			losses = append(losses, (s.loss.At(i, j)-s.loss.At(i, j-1))/(s.strikes[j]-s.strikes[j-1]))
		}
	}
	return losses
}

// nearest sets up the search for the arbitrage-free tranchelets that are nearest to the target.
func (s LossSurface) nearest(target []float64) projection {
	dates, cells := len(s.times)-1, len(s.strikes)-1
	p := projection{
		target: target, weight: make([]float64, len(target)),
		bandwidth: min(dates, len(target)-1), lowest: s.unknown(1, cells), highest: s.unknown(dates, 1),
	}
	for i := 1; i <= dates; i++ {
		// Distance is relative to the size of the loss, as in a chi-square, so remote tranchelets stay remote.
		size := 1e-4
		for j := cells; j >= 1; j-- {
			here, width := s.unknown(i, j), s.strikes[j]-s.strikes[j-1]
			size = max(size, min(p.target[here], 1))
			p.weight[here] = width / size
			if j < cells {
				p.orderings = append(p.orderings, ordering{here, s.unknown(i, j+1)})
			}
			if i > 1 {
				p.orderings = append(p.orderings, ordering{here, s.unknown(i-1, j)})
			}
		}
	}
	return p
}

// equations returns the linear conditions that keep the pool's loss on each date and reprice each quote.
func (s LossSurface) equations(ctx context.Context, market []MaturityQuotes) (*mat.Dense, []float64, error) {
	current := s.tranchelets()
	var rows, values []float64
	add := func(t Tranche, times, weights []float64, excess float64) {
		row := make([]float64, len(current))
		for n, time := range times {
			i, _ := slices.BinarySearch(s.times, time)
			for j := 1; j < len(s.strikes); j++ {
				overlap := min(s.strikes[j], t.Detach) - max(s.strikes[j-1], t.Attach)
				row[s.unknown(i, j)] = weights[n] * max(overlap, 0) / t.Width()
			}
		}
		rows, values = append(rows, row...), append(values, floats.Dot(row, current)-excess)
	}
	for _, t := range s.times[1:] {
		// The weight makes the pool give less than the quotes, if something must.
		add(Tranche{0, 1}, []float64{t}, []float64{30}, 0)
	}
	for _, m := range market {
		w, weightsErr := m.Terms.Weights()
		repriced, err := Reprice(s, m.Terms, m.Quotes)
		if err = check.First(ctx.Err(), weightsErr, err); err != nil {
			return nil, nil, err
		}
		for _, r := range repriced {
			weights := floats.AddScaledTo(make([]float64, len(w.Times)), w.Protection, r.Quote.Running, w.LossAnnuity)
			add(r.Quote.Tranche, w.Times, weights, r.UpfrontError())
		}
	}
	return mat.NewDense(len(values), len(current), rows), values, nil
}

// store sums tranchelets into base losses. The running maximum removes what the solver's tolerance left of any
// breach, so that the result is free of arbitrage however well the search went.
func (s LossSurface) store(tranchelets []float64) {
	before := make([]float64, len(s.strikes)+1)
	for i := 1; i < len(s.times); i++ {
		for j := len(s.strikes) - 1; j >= 1; j-- {
			before[j] = min(max(tranchelets[s.unknown(i, j)], before[j], before[j+1]), 1)
		}
		for j := 1; j < len(s.strikes); j++ {
			s.loss.Set(i, j, s.loss.At(i, j-1)+before[j]*(s.strikes[j]-s.strikes[j-1]))
		}
	}
}

// verify prices the quotes and the pool on the finished surface.
func (s LossSurface) verify(ctx context.Context, market []MaturityQuotes, pool []float64) error {
	var failure error
	worst := surfaceTolerance
	for _, m := range market {
		repriced, err := Reprice(s, m.Terms, m.Quotes)
		if err = check.First(ctx.Err(), err); err != nil {
			return err
		}
		for _, r := range repriced {
			if miss := math.Abs(r.UpfrontError()); miss > worst {
				worst, failure = miss, atMaturity(m.Terms.Schedule.Maturity(), fmt.Errorf(
					"%w: no arbitrage-free losses fit the pool and all the quotes; the nearest found misses %v by an upfront of %.4g%%",
					portcredit.ErrUnattainable, r.Quote, 100*r.UpfrontError()))
			}
		}
	}
	if failure == nil && !floats.EqualApprox(pool, mat.Col(nil, len(s.strikes)-1, s.loss), surfaceTolerance) {
		return fmt.Errorf("%w: the loss surface does not keep the pool's expected loss", portcredit.ErrNoConvergence)
	}
	return failure
}

// Maturity returns the last time that the surface covers, in years.
func (s LossSurface) Maturity() float64 {
	if len(s.times) == 0 {
		return 0
	}
	return s.times[len(s.times)-1]
}

func (s LossSurface) checkGrid(times, strikes []float64) error {
	if s.loss == nil {
		return check.Invalid("loss surface", "is not set")
	}
	if err := check.Grid(times, strikes); err != nil {
		return err
	}
	if last := slices.Max(times); last > s.Maturity()+1e-12 {
		return check.Invalid("times", "%v is beyond the loss surface, which ends at %v years", last, s.Maturity())
	}
	return nil
}

// BaseLoss implements [Model], for times up to [LossSurface.Maturity].
func (s LossSurface) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	if err := s.checkGrid(times, strikes); err != nil {
		return nil, err
	}
	grid := mat.NewDense(len(times), len(strikes), nil)
	for i, t := range times {
		before, after, elapsed := locate(s.times, t)
		early, late := s.loss.RawRowView(before), s.loss.RawRowView(after)
		for j, k := range strikes {
			below, above, share := locate(s.strikes, k)
			grid.Set(i, j, lerp(lerp(early[below], early[above], share), lerp(late[below], late[above], share), elapsed))
		}
	}
	return grid, nil
}

// BaseRecovery implements [RecoveryModel] with the prior's recoveries, which are zero if it has none.
func (s LossSurface) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	if err := s.checkGrid(times, strikes); err != nil {
		return nil, err
	}
	return baseRecovery(s.prior, times, strikes)
}
