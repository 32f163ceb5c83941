// Every message. `classes.rs` makes an enum of these rows, and the build packs their wording.
//
// A row is a name, its classes, a template, and the numbers that the build puts in place of `{}`.
//
// In a template, `~v` is the error's value, `~t` the same without quotes, and `~l` the items of that
// list, displayed in full. `~u` is the usage. The other directives show the error's detail: `~n` as
// a number, `~s` as the `s` of a plural, `~y` as a symbol, `~k` as a `Kind`, `~e` as an errno and
// `~p` as a position. `~~` is a tilde.
messages! {
    /// The program called `error`.
    Raised "~l";
    Uncaught "uncaught: ~v";
    /// The program is to end, and the report has been written.
    Reported "";
    /// No error: a primitive hands its call to the prelude procedure with this name.
    Deferred "";
    /// No error: the resolver must start over, once the prelude's macros that it needs are read.
    NeedsPrelude "";
    WrongType [OPERATION] "expected ~k, got ~v";
    WrongRecord [OPERATION] "expected a record of type ~y, got ~v";
    NotList [OPERATION] "expected a list, got ~v";
    NotProcedure [OPERATION] "expected a procedure, got ~v";
    NotSize [OPERATION] "expected a size, got ~v";
    NotMark [OPERATION] "expected a mark of the selected heap, got ~v";
    NotInt32 [OPERATION] "expected an integer of 32 bits, got ~v";
    /// The prelude says what it wanted.
    Expected [OPERATION] "expected ~y, got ~v";
    OutOfRange [OPERATION] "index ~v is out of range for length ~n";
    StartAfterEnd [OPERATION] "start ~n is after end ~v";
    TooShort [OPERATION] "expected room for ~v bytes, got ~n";
    OverNul [OPERATION] "cannot store ~v over the NUL that ends the string";
    DivisionByZero [OPERATION] "division of ~v by zero";
    WrongCount [OPERATION, ARITY] "expected ~n argument~s, got ~v";
    TooFew [OPERATION, ARITY] "expected at least ~n argument~s, got ~v";
    TooMany [OPERATION, ARITY] "expected at most ~n argument~s, got ~v";
    MissingArgument [OPERATION] "too few arguments for ~v";
    TooDeep [OPERATION] "data is circular or nested too deeply";
    Unreadable [OPERATION] "~v cannot be read back";
    CannotRead [OPERATION, FILE] "cannot read ~t: ~e";
    CannotWrite [OPERATION, FILE] "cannot write ~t: ~e";
    OnPath [OPERATION, FILE] "~t: ~e";
    OnDescriptor [OPERATION, FILE] "descriptor ~v: ~e";
    NotOutput [OPERATION] "expected an open output port, got ~v";

    ValueCount "let-values: expected ~n values, got ~v";
    Unbound "unbound variable: ~v";
    NoValueYet "~v is used before it has a value";
    NoMatch "pmatch: no clause matches ~v";
    CannotPrint "cannot write to standard output: ~e";
    Utf16 [FILE] "cannot read ~t: it is UTF-16; save it as UTF-8";

    HeapFull "heap exhausted ({} MiB)", HEAP_BYTES / MIB;
    ScratchFull "scratch heap exhausted ({} MiB)", SCRATCH_BYTES / MIB;
    StaticsFull "statics exhausted ({} MiB of symbol names and record types)", STATICS_BYTES / MIB;
    SymtabFull "symtab full ({} symbols)", SYMBOLS;
    ReadbufFull "cannot read ~t: too large for readbuf ({} MiB in all, in {} files)", READBUF_BYTES / MIB, SOURCE_FILES;
    CodeFull "code region full ({} MiB)", CODE_BYTES / MIB;
    StackOverflow "stack overflow ({} MiB)", VM_STACK_BYTES / MIB;
    LoadTooDeep "load: files nested over 200 deep";

    Unclosed [READER, INCOMPLETE] "list is never closed";
    UnclosedNested [READER, INCOMPLETE] "list is never closed, nor the one at ~p";
    UnclosedString [READER, INCOMPLETE] "string is never closed";
    UnclosedComment [READER, INCOMPLETE] "#| comment is never closed";
    Unfinished [READER, INCOMPLETE] "expected a datum before the end of the file";
    UnexpectedClose [READER] "unexpected closing bracket";
    WrongClose [READER] "this bracket is closed by the other kind at ~p";
    MissingDatum [READER] "expected a datum after this";
    MisplacedDot [READER] "expected a list, a dot, one datum and a closing bracket";
    BadSymbol [READER] "a symbol cannot hold this character: ~v";
    BadNumber [READER] "bad number: ~t";
    BadToken [READER] "unknown syntax: ~t";
    BadEscape [READER] "bad escape in a string";
    Wraps [READER] "~t does not fit in 61 bits";
    NotInteger [READER] "expected an integer, got ~v";
    NotByte [READER] "~t is not a byte";
    UpperCaseHex [READER] "expected #x in lower case: ~t";
    RunsOn [READER] "expected a space after the boolean in ~t";
    NestedTooDeeply [READER] "source is nested over 10000 deep";

    Malformed [FORM] "malformed ~y: ~v";
    NoRule [FORM] "no rule of ~y matches ~v";
    KeywordTaken [FORM] "~y: a macro cannot take the name of one of the original's keywords: ~v";
    EndlessExpansion "a macro's expansion is too large, or does not end";
    NoRoomToCompile "stack overflow: no room is left to compile this form";
    MalformedClause "malformed ~y clause: ~v";
    TooManyItems "over 10000 operands, clauses or variables in one form";
    TooManyForms "over 100000 forms in one body";
    TooLarge "procedure is too large: too many live variables";

    Extension "~v is an extension, which --strict refuses";
    ExtensionSyntax "~t is an extension, which --strict refuses";
    Brackets "[ ] is an extension, which --strict refuses";
    Backquote "quasiquote (`) is an extension, which --strict refuses";
    CommaAt "unquote-splicing (,@) is an extension, which --strict refuses";
    VectorLiteral "a vector, #( ), is an extension, which --strict refuses";
    TokenEnd "a token ended by ; or \" is an extension, which --strict refuses";
    FormFeed "a form feed is an extension, which --strict refuses";
    ByteOrderMark "a byte-order mark is an extension, which --strict refuses";
    Shebang "a #! line is an extension, which --strict refuses";
    BlockComment "#| |# is an extension, which --strict refuses";
    DatumComment "#; is an extension, which --strict refuses";
    ZeroX "0x is an extension, which --strict refuses";
    LongBoolean "#true or #false is an extension, which --strict refuses";
    ContinuedLine "a continued line is an extension, which --strict refuses";
    Crlf "the CRLF line ends of ~t are an extension, which --strict refuses";
    InnerDefine "inner define is an extension, which --strict refuses";
    EmptyBegin "(begin) is an extension, which --strict refuses";
    CaseArrow "=> in case is an extension, which --strict refuses";
    BareTest "a cond clause with no body is an extension, which --strict refuses";
    SmallRadix "radix 2 or 8 is an extension, which --strict refuses";
    LongShift "a shift past 63 is an extension, which --strict refuses";
    FormatExtension "an argument beyond those of ~~a, ~~s, ~~d and ~~x is an extension, which --strict refuses";
    ConstructorOrder "~v is out of clause order, which --strict refuses";

    Ignored "this is ignored: ~v";
    NeverMatches "case compares with eq?, so ~v never matches";
    NeverRead "set! of ~v, which nothing defines or reads";
    NotText "~t is no source text";
    NotChecked "note: ~t does not exist yet, so it is not checked";

    UnknownOption "unknown option ~t\n~u";
    MissingOperand "an argument must follow ~t\n~u";
    ConflictingOption "an earlier option cannot go with ~t\n~u";

    // Parts of reports.
    Prefix "scheme1: error: ";
    Operation "~y: ";
    Finding "~p: ";
    QuotedAt "at ~p: ";
    Suggestion " (did you mean ~y?)";
    OtherCause "errno ~n";
    Place "\n  at ~p";
    InProcedure " in ~y";
    MoreCalls "\n  ... ~n more calls";

    // Parts of the profile.
    ProfileHeading "share\tcalls\tprocedure\n";
    ProfileCounts "~v%\t~n\t";
    ProfileOthers "top level or other\n";
    BuiltIn " (built in)\n";
    DefinedAt " at ~p\n";
    Collections "~n collections, which found at most ~v KiB alive\n";

    // These are lists of words for other messages, and are here to be packed.
    /// By `Kind`.
    Kinds "an integer,a pair,a symbol,,,a string or bytevector,,,a record type,a record,,a vector,";
    /// Each follows its errno, as a byte. The numbers are the same on all three architectures.
    Causes "\x01operation not permitted,\x02no such file or directory,\
        \x05input/output error,\x09bad file descriptor,\x0bresource temporarily unavailable,\
        \x0dpermission denied,\x14not a directory,\x15is a directory,\x16invalid argument,\
        \x18too many open files,\x1atext file busy,\x1bfile too large,\x1cno space left on device,\
        \x1eread-only file system,\x20broken pipe,\x24file name too long,\x28too many symbolic links,\
        \x07argument list too long,\x08exec format error,\x0cout of memory,\x11file exists,\
        \x12not on the same device,\x26function not implemented,\x27directory not empty,\
        \x06no such device or address,\x0ano child to wait for (is SIGCHLD ignored?),\
        \x10device or resource busy,\x13no such device,\x17too many open files in the system,\
        \x1ftoo many links,\x5foperation not supported,\x7adisk quota exceeded,";

    Version "scheme1 {}", env!("CARGO_PKG_VERSION");
    Usage "usage: scheme1 [OPTION...] FILE [ARG...]     run FILE; - is standard input\n       \
        scheme1 [OPTION...] -e TEXT [ARG...]  run TEXT\n       \
        scheme1 [OPTION...] --repl [FILE...] [-- ARG...]\n       \
        scheme1 [OPTION...] --check FILE...   report faults, and run nothing\n       \
        scheme1 --help | --version\n  \
        --strict     refuse whatever boot2's original scheme1 lacks\n  \
        --interpret  run bytecode, and make no machine code\n  \
        --profile    show which procedures did the most work";
}
