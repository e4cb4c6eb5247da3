package seal

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/mod/sumdb/note"
)

// ErrBadSignature says that a note is not what the key that it names has signed.
var ErrBadSignature = errors.New("does not match its signature")

// UnknownKeyError says that a note names a key that is not trusted.
type UnknownKeyError struct{ Key string }

func (e *UnknownKeyError) Error() string {
	return "is signed by the key " + e.Key + ", which is not trusted"
}

// HashOf returns the hash by which other notes name a note's text.
func HashOf(text string) Hash { return sha256.Sum256([]byte(text)) }

// Sign returns the signed note of a text.
func Sign(text string, signer note.Signer) (string, error) {
	signed, err := note.Sign(&note.Note{Text: text}, signer)
	return string(signed), err
}

// TextOf returns the text of a note, whoever signed it, if anyone did.
func TextOf(signed string) string {
	if end := strings.LastIndex(signed, "\n\n"); end >= 0 {
		return signed[:end+1]
	}
	return signed
}

// Keys are the public keys that are trusted.
type Keys []note.Verifier

// Check returns the name of the key that signed a note. There must be one signature and no more.
func (k Keys) Check(signed string) (key string, err error) {
	opened, err := note.Open([]byte(signed), k)
	if unverified, ok := errors.AsType[*note.UnverifiedNoteError](err); ok && len(unverified.Note.UnverifiedSigs) > 0 {
		return "", &UnknownKeyError{Key: nameOf(unverified.Note.UnverifiedSigs[0])}
	}
	if errors.As(err, new(*note.InvalidSignatureError)) {
		return "", ErrBadSignature
	}
	if err != nil {
		return "", ErrMalformed
	}
	signature := opened.Sigs[0]
	if _, err := base64.StdEncoding.Strict().DecodeString(signature.Base64); err != nil ||
		signed != opened.Text+"\n— "+signature.Name+" "+signature.Base64+"\n" {
		return "", ErrMalformed
	}
	return nameOf(signature), nil
}

// Verifier implements note.Verifiers. Unlike note's own list, it takes a key that is there twice.
func (k Keys) Verifier(name string, hash uint32) (note.Verifier, error) {
	for _, key := range k {
		if key.Name() == name && key.KeyHash() == hash {
			return key, nil
		}
	}
	return nil, &note.UnknownVerifierError{Name: name, KeyHash: hash}
}

// nameOf returns how a key's own text starts.
func nameOf(signature note.Signature) string {
	return fmt.Sprintf("%.40s+%08x", signature.Name, signature.Hash)
}
