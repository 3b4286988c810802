package montecarlo

import (
	"math"
	"math/rand/v2"
)

// Key addresses random numbers by what they are for, rather than by the order in which they are drawn. A path
// then gets the same numbers on any worker and under any parameters, which makes prices move smoothly with them.
//
// It is the SplitMix64 mix of a counter. The generators of math/rand/v2 cannot jump to an address, and reseeding
// one for each name and step would cost more than the step.
type Key uint64

const goldenGamma = 0x9e3779b97f4a7c15

// NewKey returns the root key of a seed.
func NewKey(seed uint64) Key { return Key(rand.NewPCG(seed, goldenGamma).Uint64()) }

// At returns the i-th child of the key. Children are independent of each other. A key should give one draw only.
func (k Key) At(i int) Key {
	z := uint64(k) + uint64(i+1)*goldenGamma
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return Key(z ^ z>>31)
}

// Uniform returns the key as a number strictly between 0 and 1.
func (k Key) Uniform() float64 { return (float64(int64(k>>12)) + 0.5) * 0x1p-52 }

// Exponential returns the key as an exponential draw of mean 1.
func (k Key) Exponential() float64 { return -math.Log(k.Uniform()) }

// The ziggurat of Marsaglia and Tsang: layers of equal area under exp(−x²/2), of which the lowest has the tail.
const (
	layers    = 256
	tailStart = 3.6541528853610088
)

var layerWidth, layerFloor = ziggurat()

func ziggurat() (width, floor [layers + 1]float64) {
	width[1], floor[1] = tailStart, math.Exp(-tailStart*tailStart/2)
	area := tailStart*floor[1] + math.Sqrt(math.Pi/2)*math.Erfc(tailStart/math.Sqrt2)
	width[0], floor[layers] = area/floor[1], 1
	for i := 2; i < layers; i++ {
		floor[i] = floor[i-1] + area/width[i-1]
		width[i] = math.Sqrt(-2 * math.Log(floor[i]))
	}
	return width, floor
}

// Normal returns the key as a standard normal draw.
func (k Key) Normal() float64 {
	layer := k % layers
	x := float64(int64(k)>>11) * 0x1p-52 * layerWidth[layer]
	if math.Abs(x) < layerWidth[layer+1] {
		return x
	}
	return k.normalAtEdge(x)
}

func (k Key) normalAtEdge(x float64) float64 {
	if layer := k % layers; layer > 0 {
		if layerFloor[layer]+k.At(0).Uniform()*(layerFloor[layer+1]-layerFloor[layer]) < math.Exp(-x*x/2) {
			return x
		}
		return k.At(1).Normal()
	}
	for i := 0; ; i += 2 {
		if excess := k.At(i).Exponential() / tailStart; 2*k.At(i+1).Exponential() > excess*excess {
			return math.Copysign(tailStart+excess, x)
		}
	}
}

// Dimensions is the number of evenly spread coordinates that a path has.
const Dimensions = 4

// strides are the fractional parts of the golden ratio, √2, √3 and √7, in units of 2⁻⁶⁴.
var strides = [Dimensions]Key{goldenGamma, 0x6a09e667f3bcc908, 0xbb67ae8584caa73b, 0xa54ff53a5f1d36f1}

// Draws returns a path's own key, and uniforms for its most important variables. Over the paths of a batch these
// form a Kronecker sequence, which stratifies any run of them. Each batch has its own random shift, so that every
// path is unbiased and batches are independent.
func (k Key) Draws(path int) (own Key, stratified [Dimensions]float64) {
	shifts := k.At(0).At(path % BatchCount)
	for d, stride := range strides {
		stratified[d] = (shifts.At(d) + Key(path/BatchCount)*stride).Uniform()
	}
	return k.At(1).At(path), stratified
}
