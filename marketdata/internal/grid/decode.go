package grid

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Encoding returns the encoding that has a name such as "windows-1251", "cp850" or "shift_jis", or nil.
func Encoding(name string) encoding.Encoding {
	if found, err := htmlindex.Get(name); err == nil {
		return found
	}
	found, _ := ianaindex.IANA.Encoding(name) // nil if unknown
	return found
}

// UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	{"\xef\xbb\xbf", unicode.UTF8},
}

// decode returns the file as UTF-8 with "\n" for every kind of line end.
func decode(data []byte, name string) (text string, assumed []Remark, err error) {
	from, data := declared(data, name)
	if from == nil && !utf8.Valid(data) {
		line := lineAt(data, firstInvalid(data))
		if valid := bytes.ToValidUTF8(data, nil); utf8.RuneCount(valid) < len(valid) || !looksWestern(data) {
			return "", nil, Remark{line, "the text is neither all UTF-8 nor Western European; correct it, or name its code page, as in encoding=windows-1251"}
		}
		from = charmap.Windows1252
		assumed = []Remark{{line, "the text is not UTF-8 and was read as windows-1252 (option encoding)"}}
	}
	if from != nil {
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", nil, Remark{Text: fmt.Sprintf("the text cannot be decoded: %v (option encoding)", err)}
		}
		if at := bytes.IndexRune(data, utf8.RuneError); at >= 0 {
			return "", nil, Remark{lineAt(data, at), fmt.Sprintf("the text is not valid %v (option encoding)", from)}
		}
	}
	if at := bytes.IndexByte(data, 0); at >= 0 {
		return "", nil, Remark{lineAt(data, at), "a NUL byte: the file is binary, damaged or in another encoding (option encoding)"}
	}
	text = strings.TrimSuffix(string(data), "\x1a") // the end-of-file mark of DOS
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n"), assumed, nil
}

// declared returns the encoding that the file or the caller gives, or nil, and the data after any mark.
func declared(data []byte, name string) (encoding.Encoding, []byte) {
	for _, bom := range byteOrderMarks {
		if rest, found := bytes.CutPrefix(data, []byte(bom.mark)); found {
			return bom.encoding, rest
		}
	}
	switch {
	case name != "":
		return Encoding(name), data
	case len(data) >= 4 && data[0] != 0 && data[1] == 0 && data[2] != 0 && data[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), data
	case len(data) >= 4 && data[0] == 0 && data[1] != 0 && data[2] == 0 && data[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), data
	}
	return nil, data
}

// looksWestern reports whether bytes beyond ASCII come as accents do, not as whole words in another script.
func looksWestern(data []byte) bool {
	run := 0
	for _, b := range data {
		if run++; b < utf8.RuneSelf || b == 0xa0 {
			run = 0
		}
		if run > 3 {
			return false
		}
	}
	return true
}

func firstInvalid(data []byte) int {
	at := 0
	for at < len(data) {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		at += size
	}
	return at
}

func lineAt(data []byte, at int) int {
	return 1 + max(bytes.Count(data[:at], []byte("\n")), bytes.Count(data[:at], []byte("\r")))
}
