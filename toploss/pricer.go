package toploss

import (
	"context"
	"math"
	"slices"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/solve"
	"github.com/portcredit/portcredit/tranche"
)

const (
	fitTolerance = 1e-13   // the size at which a fit's series and tails are cut off
	maxStates    = 1 << 16 // combinations of counts that a fit visits for one date
	maxDayTerms  = 1 << 21 // of the exponents of all dates and factors, which is 130 MB
)

// slopes is the derivatives of a quantity in one factor's parameters. Its embedded value is not used.
type slopes struct {
	sloped
	byJump float64
}

// dual is a quantity with its derivatives in the parameters of every factor.
type dual struct {
	value float64
	by    []slopes
}

func (d *dual) reset(factors int) {
	d.value, d.by = 0, resize(d.by, factors)
	clear(d.by)
}

func (d *dual) add(weight float64, other *dual) {
	d.value += weight * other.value
	for i := range d.by {
		d.by[i].add(weight, &other.by[i].sloped)
		d.by[i].byJump += weight * other.by[i].byJump
	}
}

// pricer values a day's quotes with their derivatives. It is working memory, for one goroutine at a time.
type pricer struct {
	factors     []Factor // their intensities change from call to call
	byReversion bool
	tolerance   float64
	jumpLosses  []float64
	inner       int // the factor of the smallest jumps, which is summed out by running sums

	// What depends on the dates but not on the intensities, by date and then factor.
	times     []float64
	exponents []exponent
	remaining []logRemaining

	laws   []countLaw
	below  []runningSum
	counts []int // of the state being visited
	states int

	// By strike: E[(k − L)⁺] at one date, and the legs of the base tranche.
	unused, protection, lostAnnuity []dual
	// By quote, with the index last: the running spread at the quoted upfront, and the legs.
	spreads []dual
	legs    []tranche.Legs

	fromDrift, fromIntensity []float64 // the two parts of ln E[1 − L], by date
}

// runningSum holds sums over the inner factor's counts up to some n.
type runningSum struct {
	probability, loss sloped
	lossByJump        float64
}

// use sets the parameters that all days share.
func (p *pricer) use(factors []Factor, byReversion bool, tolerance float64) {
	p.factors, p.byReversion, p.tolerance = append(p.factors[:0], factors...), byReversion, tolerance
	p.times, p.jumpLosses, p.inner = nil, p.jumpLosses[:0], 0
	for i, f := range factors {
		p.jumpLosses = append(p.jumpLosses, f.jumpLoss())
		if f.JumpSize < factors[p.inner].JumpSize {
			p.inner = i
		}
	}
	p.laws, p.counts = resize(p.laws, len(factors)), resize(p.counts, len(factors))
}

// useTimes expands the exponents, unless the day before had the same dates.
func (p *pricer) useTimes(ctx context.Context, times []float64) error {
	if slices.Equal(times, p.times) {
		return nil
	}
	n := len(p.factors)
	p.times, p.exponents, p.remaining = nil, resize(p.exponents, n*len(times)), resize(p.remaining, n*len(times))
	terms := 0
	for i := range p.exponents {
		e := &p.exponents[i]
		if err := check.First(ctx.Err(), e.expand(p.factors[i%n], times[i/n], p.tolerance, p.byReversion)); err != nil {
			return err
		}
		if terms += len(e.terms); terms > maxDayTerms {
			return check.Size("terms of the count series over the schedule", terms, maxDayTerms)
		}
		p.remaining[i] = e.remaining(p.jumpLosses[i%n])
	}
	p.times = times
	return nil
}

// matchIndex multiplies the intensities, which must not all be 0, by the number that reprices the index.
func (p *pricer) matchIndex(m *market, intensities []float64) error {
	p.fromDrift, p.fromIntensity = resize(p.fromDrift, len(p.times)), resize(p.fromIntensity, len(p.times))
	for t := range p.times {
		p.fromDrift[t], p.fromIntensity[t] = 0, 0
		for i, f := range p.factors {
			r := &p.remaining[t*len(p.factors)+i]
			p.fromDrift[t] += f.Drift * r.a.value
			p.fromIntensity[t] += intensities[i] * r.b.value
		}
	}
	legsAt := func(scale float64) tranche.Legs {
		legs := tranche.Legs{Annuity: m.legs.RiskFreeAnnuity}
		for t := range p.times {
			loss := -math.Expm1(p.fromDrift[t] + scale*p.fromIntensity[t])
			legs.Protection += m.legs.Protection[t] * loss
			legs.Annuity -= m.legs.LossAnnuity[t] * loss
		}
		return legs
	}
	// The mismatch is scaled to a slope near 1, so that its value is also a step.
	perUnit := 1 / (m.index * math.Abs(m.legs.RiskFreeAnnuity))
	mismatch := solve.Plain(func(scale float64) float64 { return legsAt(scale).Upfront(m.index) * perUnit })
	const maxScale = 1e12
	start, err := mismatch.At(1)
	end := start
	for step := -1.2 * start.F; err == nil && !solve.Brackets(start, end); step *= 4 {
		if end.X == 0 || end.X > maxScale {
			highest := min(math.Abs(legsAt(maxScale).ParSpread()), math.MaxFloat64)
			return portcredit.UnattainableError{Quote: "index spread", Value: m.index, Min: min(legsAt(0).ParSpread(), highest), Max: highest}
		}
		end, err = mismatch.At(max(1+step, 0))
	}
	if err != nil {
		return err
	}
	scale, err := solve.Root(mismatch, start, end, 1e-14)
	for i := range intensities {
		intensities[i] *= scale
	}
	return err
}

// price fills spreads and legs.
func (p *pricer) price(ctx context.Context, m *market, intensities []float64) error {
	for i, intensity := range intensities {
		p.factors[i].Intensity = intensity
	}
	p.protection, p.lostAnnuity = p.zeroed(p.protection, len(m.strikes)), p.zeroed(p.lostAnnuity, len(m.strikes))
	for t := range p.times {
		if err := check.First(ctx.Err(), p.findUnused(m, t)); err != nil {
			return err
		}
		for k := 1; k < len(m.strikes); k++ {
			lessLoss := &p.unused[k]
			lessLoss.value -= m.strikes[k].loss
			p.protection[k].add(-m.legs.Protection[t], lessLoss)
			p.lostAnnuity[k].add(-m.legs.LossAnnuity[t], lessLoss)
		}
	}
	p.spreads, p.legs = p.zeroed(p.spreads, len(m.quotes)+1), resize(p.legs, len(m.quotes)+1)
	for i := range p.spreads {
		q := marketQuote{upper: len(m.strikes) - 1}
		if i < len(m.quotes) {
			q = m.quotes[i]
		}
		width := m.strikes[q.upper].loss - m.strikes[q.lower].loss
		legs := tranche.Legs{
			Protection:   (p.protection[q.upper].value - p.protection[q.lower].value) / width,
			Annuity:      m.legs.RiskFreeAnnuity - (p.lostAnnuity[q.upper].value-p.lostAnnuity[q.lower].value)/width,
			ExpectedLoss: (p.unused[q.lower].value - p.unused[q.upper].value) / width,
		}
		running, weight, spread := legs.Running(q.Upfront), 1/(width*legs.Annuity), &p.spreads[i]
		spread.add(weight, &p.protection[q.upper])
		spread.add(-weight, &p.protection[q.lower])
		spread.add(weight*running, &p.lostAnnuity[q.upper])
		spread.add(-weight*running, &p.lostAnnuity[q.lower])
		spread.value, p.legs[i] = running, legs
	}
	return nil
}

func (p *pricer) zeroed(duals []dual, n int) []dual {
	duals = resize(duals, n)
	for i := range duals {
		duals[i].reset(len(p.factors))
	}
	return duals
}

// findUnused fills unused for one date.
func (p *pricer) findUnused(m *market, t int) error {
	p.unused = p.zeroed(p.unused, len(m.strikes))
	first := t * len(p.factors)
	whole, log := &p.unused[len(m.strikes)-1], 0.0
	for i := range p.factors {
		f := &p.factors[i]
		if err := p.laws[i].compute(f, &p.exponents[first+i], countLimit(f.JumpSize, m.reach()), p.tolerance); err != nil {
			return err
		}
		log += p.remaining[first+i].at(*f)
	}
	whole.value = math.Exp(log)
	for i, f := range p.factors {
		r := &p.remaining[first+i]
		var slope sloped
		slope.setTerm(&r.term, f.Intensity, f.Drift)
		whole.by[i].add(whole.value, &slope)
		whole.by[i].byJump = whole.value * (f.Intensity*r.bByJump + f.Drift*r.aByJump)
	}

	counts := p.laws[p.inner].counts
	p.below = resize(p.below, len(counts))
	sum := &runningSum{}
	loss, jumpLoss := 0.0, p.jumpLosses[p.inner]
	for n := range counts {
		next := &p.below[n]
		next.probability.setSum(&sum.probability, 1, &counts[n])
		next.loss.setSum(&sum.loss, loss, &counts[n])
		next.lossByJump = sum.lossByJump + counts[n].value*float64(n)*(1-loss)
		sum = next
		loss += (1 - loss) * jumpLoss
	}
	p.states = 0
	p.visit(m, 0, atom{probability: 1}, 1)
	if p.states > maxStates {
		return check.Size("combinations of jump counts", p.states, maxStates)
	}
	return nil
}

// visit runs through the counts of the outer factors from the given one on. Size bounds the state's probability
// together with its derivatives in the intensities, which matter even where the probability is 0.
func (p *pricer) visit(m *market, factor int, state atom, size float64) {
	if factor == p.inner {
		factor++
	}
	if factor == len(p.factors) {
		p.addState(m, state)
		return
	}
	counts := p.laws[factor].counts
	for n := 0; n < len(counts) && state.x < m.reach() && p.states <= maxStates; n++ {
		count := &counts[n]
		if joint := size * (count.value + math.Abs(count.byIntensity)); joint > p.tolerance {
			p.counts[factor] = n
			p.visit(m, factor+1, atom{state.x, state.loss, state.probability * count.value}, joint)
		}
		state.x += p.factors[factor].JumpSize
		state.loss += (1 - state.loss) * p.jumpLosses[factor]
	}
}

// addState adds one state of the outer factors to every strike above it.
func (p *pricer) addState(m *market, state atom) {
	p.states++
	left, perJump := 1-state.loss, 1/p.factors[p.inner].JumpSize
	for k := len(m.strikes) - 2; m.strikes[k].x > state.x; k-- {
		sum := &p.below[len(p.below)-1]
		if n := (m.strikes[k].x - state.x) * perJump; n < float64(len(p.below)) {
			sum = &p.below[int(n)]
		}
		room, unused := m.strikes[k].loss-state.loss, &p.unused[k]
		value := room*sum.probability.value - left*sum.loss.value
		byX := state.probability * left * (sum.loss.value - sum.probability.value)
		unused.value += state.probability * value
		for i := range unused.by {
			by := &unused.by[i]
			if i == p.inner {
				by.add(state.probability*room, &sum.probability)
				by.add(-state.probability*left, &sum.loss)
				by.byJump -= state.probability * left * sum.lossByJump
				continue
			}
			weight := value
			for j, n := range p.counts {
				if j != i && j != p.inner {
					weight *= p.laws[j].counts[n].value
				}
			}
			by.add(weight, &p.laws[i].counts[p.counts[i]])
			by.byJump += byX * float64(p.counts[i])
		}
	}
}
