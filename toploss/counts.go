package toploss

import (
	"math"

	"github.com/portcredit/portcredit/internal/check"
)

const (
	maxCounts    = 1 << 18
	maxCountWork = 1 << 28 // counts × terms, which is about half a second
)

// sloped is a value with its derivatives in one factor's λ, σ², α and β. It is too large for registers,
// so hot loops write its fields in place rather than copy it.
type sloped struct{ value, byIntensity, byVariance, byDrift, byReversion float64 }

func (s *sloped) add(weight float64, other *sloped) {
	s.value += weight * other.value
	s.byIntensity += weight * other.byIntensity
	s.byVariance += weight * other.byVariance
	s.byDrift += weight * other.byDrift
	s.byReversion += weight * other.byReversion
}

func (s *sloped) setSum(base *sloped, weight float64, other *sloped) {
	s.value = base.value + weight*other.value
	s.byIntensity = base.byIntensity + weight*other.byIntensity
	s.byVariance = base.byVariance + weight*other.byVariance
	s.byDrift = base.byDrift + weight*other.byDrift
	s.byReversion = base.byReversion + weight*other.byReversion
}

// setTerm sets s to a term's part of the exponent λ·b + α·a.
func (s *sloped) setTerm(t *term, intensity, drift float64) {
	s.value = intensity*t.b.value + drift*t.a.value
	s.byIntensity, s.byDrift = t.b.value, t.a.value
	s.byVariance = intensity*t.b.byVariance + drift*t.a.byVariance
	s.byReversion = intensity*t.b.byReversion + drift*t.a.byReversion
}

// countLaw is P(N = 0), P(N = 1), … for one factor and time, with their derivatives.
type countLaw struct {
	counts []sloped
	kernel []sloped // the exponent's terms, last first, with k·c(k) as the value
}

// compute exponentiates the series by the recursion n·p(n) = Σ k·c(k)·p(n − k), whose terms are all positive.
// A derivative of the law is the law convolved with that of the exponent. It stops at limit counts, or when the
// tail is below tolerance.
func (law *countLaw) compute(f *Factor, e *exponent, limit int, tolerance float64) error {
	size := min(len(e.terms), limit)
	kernel := resize(law.kernel, size-1)
	mean := 0.0
	for k := 1; k < size; k++ {
		term := &kernel[size-1-k]
		term.setTerm(&e.terms[k], f.Intensity, f.Drift)
		term.value *= float64(k)
		mean += term.value
	}
	// Where P(N = 0) would underflow, the law is held too large by exp(excess), which is paid back as it grows.
	var constant sloped
	constant.setTerm(&e.terms[0], f.Intensity, f.Drift)
	excess := max(-constant.value-600, 0)
	first := math.Exp(constant.value + excess)
	counts := resize(law.counts, 1)
	counts[0] = sloped{}
	counts[0].add(first, &constant)
	counts[0].value = first

	most := min(maxCounts, maxCountWork/size)
	for n := 1; n < limit; n++ {
		if n >= most {
			return check.Size("jump counts", max(n+1, int(mean)), most)
		}
		window := counts[max(n-len(kernel), 0):]
		terms := kernel[len(kernel)-len(window):][:len(window)]
		var p, byIntensity, byVariance, byDrift, byReversion float64
		for k := range window {
			earlier, term := window[k].value, &terms[k]
			p += earlier * term.value
			byIntensity += earlier * term.byIntensity
			byVariance += earlier * term.byVariance
			byDrift += earlier * term.byDrift
			byReversion += earlier * term.byReversion
		}
		p *= 1 / float64(n)
		last := counts[n-1].value
		counts = append(counts, sloped{})
		count := &counts[n]
		count.value = p
		count.byIntensity, count.byVariance = byIntensity+p*constant.byIntensity, byVariance+p*constant.byVariance
		count.byDrift, count.byReversion = byDrift+p*constant.byDrift, byReversion+p*constant.byReversion
		if excess > 0 && p > 1 {
			repaid := min(excess, 400)
			excess -= repaid
			shrink(counts, repaid)
		}
		// Past the mean, the tail is within a geometric series. The derivatives need every term even if λ is 0.
		if p < tolerance && n >= size-1 && float64(n) > mean && (p == 0 || p < tolerance*(1-max(p/last, e.decay))) {
			break
		}
	}
	if excess > 0 {
		shrink(counts, excess)
	}
	law.counts, law.kernel = counts, kernel
	return nil
}

// shrink divides by exp(log), and zeroes what would come near the subnormal numbers, which are slow.
func shrink(counts []sloped, log float64) {
	scale := math.Exp(-log)
	for i := len(counts) - 1; i >= 0 && counts[i].value != 0; i-- {
		old := counts[i]
		if counts[i] = (sloped{}); old.value*scale > 1e-280 {
			counts[i].add(scale, &old)
		}
	}
}

// countLimit returns how many counts, from 0, keep γN within reach.
func countLimit(jumpSize, reach float64) int {
	if reach >= maxCounts*jumpSize {
		return maxCounts + 1
	}
	return int(reach/jumpSize) + 1
}

// logLoss returns the x at which 1 − exp(−x) is the loss.
func logLoss(loss float64) float64 { return -math.Log1p(-loss) }
