package redact

import "github.com/auditcol/auditcol/internal/words"

// The words by which keys are judged. A phrase is written without spaces: "apikey" matches
// apiKey, api_key, API-KEY and apikey. Bare auth, session, principal and key are absent on
// purpose: they hold the actor or the decision in most infrastructure events.
var (
	// chosenSecrets are picked by people, so their values may look like ordinary words.
	chosenSecrets = words.NewSet(`password passwords passwd pwd passphrase passcode
		passcodes passwort kennwort senha contraseña contrasena motdepasse wachtwoord
		bindpw rootpw requirepass storepass keypass masterauth securityanswer secretanswer mnemonic seedphrase`)

	madeSecrets = words.NewSet(`secret secrets token tokens credential credentials creds cookie cookies
		jwt otp totp psk cvv cvv2 cvc ssn
		apikey apikeys privatekey privatekeys privkey secretkey secretkeybase accesskey accountkey
		signingkey encryptionkey decryptionkey masterkey clientkey licensekey licencekey sessionkey
		authkey sharedkey subscriptionkey hmackey tlskey appkey applicationkey sharedaccesssignature
		authheader authcode authorizationcode basicauth verificationcode mfacode securitycode
		recoverycode recoverycodes backupcode backupcodes codeverifier clientassertion samlresponse
		presharedkey unsealkey unsealkeys recoverykey rootkey adminkey servicekey storagekey integrationkey functionkey functionskey
		aeskey cryptokey wifikey wpakey keymaterial keytab nthash ntlmhash lmhash snmpcommunity communitystring
		openaikey anthropickey stripekey sendgridkey mailgunkey twiliokey datadogkey
		cardnumber creditcard socialsecuritynumber`)

	// endingSecrets name a secret only at the end of a key: db_pass, but not pass_rate.
	endingSecrets = words.NewSet(`pass pw pin pins bearer`)

	// knownSecrets end like evidence but grant access.
	knownSecrets = words.NewSet(`sessionid jsessionid phpsessid sessid connectsid credentialsid`)

	// gluedSecrets are also found as the end of a longer word: PGPASSWORD, accesstoken.
	gluedSecrets = []string{"password", "passwd", "passphrase", "secret", "token", "apikey", "privatekey", "accesskey"}

	// harmless phrases end in a secret word and hold no secret.
	harmless = words.NewSet(`pagetoken nexttoken continuationtoken paginationtoken idempotencytoken
		maxtokens inputtokens outputtokens prompttokens completiontokens totaltokens cachedtokens
		publickeytoken existingsecret pullsecret pullsecrets httptokens boardingpass gpiopin mappin hashedtoken`)

	// carriers leave a key naming the secret itself: password_hash, tokenValue.
	carriers = words.NewSet(`value values val hash hashed digest salt code key keys string str text data
		plain plaintext raw clear confirm confirmation repeat again new old current previous before after
		b64 base64 hex enc encoded encrypted header pem json blob content number list map`)

	// qualifiers start a description of the secret: passwordForDb, credentialsByHost.
	qualifiers = words.NewSet(`for of per by`)

	// evidence at the end of a key makes it a fact about the secret: token_type, secretName.
	evidence = words.NewSet(`id ids uid uuid name names namespace type types kind count ttl
		time timestamp date at on in since until expiry expires expiration lifetime duration timeout
		age days hours minutes seconds ms length size version policy policies mode method algorithm alg format
		arn url uri endpoint host port region path file filename ref reference source provider issuer audience
		scope scopes role roles permissions status state decision reason enabled disabled required
		fingerprint thumbprint last4 accessor description label labels
		user username login email owner subject by domain scanning protection`)
	// ownFacts are evidence as a whole key, and lastFacts after "last": passwordLastSet.
	ownFacts  = words.NewSet(`creator created updated modified issued`)
	lastFacts = words.NewSet(`set used changed rotated modified updated accessed`)
)

// The words by which the parts of a name/value pair are known, as the last word of a key.
var (
	pairNames = words.NewSet(`name key path field attribute attr property header setting option
		param parameter variable column`)
	pairValues = words.NewSet(`value values val before after old new previous current`)
	// pairKinds name a value only where they name a secret outright: {"type": "password", "value": ...}.
	pairKinds = words.NewSet(`type label title id`)
	// pairFlags, if true, say that the value beside them is a secret.
	pairFlags = words.NewSet(`sensitive secure secured secret issecret issensitive issecure masked`)
	// pairEnds are values only beside a name: alone they are mostly addresses and dates.
	pairEnds = words.NewSet(`from to fromstring tostring`)
	// contents hold the secret when the thing that the event is about is one.
	contents = words.NewSet(`value data stringdata plaintext`)
)

// The words by which text is judged.
var (
	// phraseEnds may be the second word of a label in text: "API key: ...".
	phraseEnds = words.NewSet(`key code id number answer hash`)

	// querySecrets are secrets as parameters of a URL, when their values are long.
	querySecrets = words.NewSet(`sig signature xamzsignature xgoogsignature oauthsignature key code auth ticket`)

	schemes = words.NewSet(`bearer basic token apikey negotiate ntlm ssws bot key splunk sharedkey`)

	// signedSchemes are followed by parameters, of which only these are secret.
	signedSchemes = words.NewSet(`digest oauth hawk aws4-hmac-sha256 signature`)
	signatures    = words.NewSet(`signature oauthsignature response mac`)

	// prose after "password:" starts a remark, not a value.
	prose = words.NewSet(`a an the this that these it its is was were are be been has have had does did do
		not no none nil null empty blank must should can cannot could may will would please if when
		too at in on of for from to by with without and or you your we see use try enter
		required optional missing invalid valid incorrect wrong bad weak strong expired revoked unknown
		unauthorized forbidden denied rejected failed failure error ok success accepted mismatch malformed
		changed updated created deleted reset set unset sent unchanged hidden enabled disabled yes read write
		minimum maximum value field length contains needs requires unable unexpected
		connection context permission access timeout request user account`)
)
