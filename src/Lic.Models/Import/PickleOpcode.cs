namespace Lic.Models.Import;

/// <summary>
/// The instructions of Python's pickle that a saved state dictionary uses. A digit is the bytes of a length or index.
/// </summary>
internal enum PickleOpcode : byte
{
    Protocol = 0x80,
    Frame = 0x95,
    Stop = (byte)'.',
    Mark = (byte)'(',

    Remember1 = (byte)'q',
    Remember4 = (byte)'r',
    RememberNext = 0x94,
    Recall1 = (byte)'h',
    Recall4 = (byte)'j',

    None = (byte)'N',
    True = 0x88,
    False = 0x89,
    Unsigned1 = (byte)'K',
    Unsigned2 = (byte)'M',
    Signed4 = (byte)'J',
    BigInteger1 = 0x8A,
    Double = (byte)'G',
    Text1 = 0x8C,
    Text4 = (byte)'X',
    OldText1 = (byte)'U',
    OldText4 = (byte)'T',
    Bytes1 = (byte)'C',
    Bytes4 = (byte)'B',

    EmptyDictionary = (byte)'}',
    EmptyList = (byte)']',
    EmptyTuple = (byte)')',
    EmptySet = 0x8F,
    MarkedTuple = (byte)'t',
    MarkedFrozenSet = 0x91,
    TupleOfOne = 0x85,
    TupleOfTwo = 0x86,
    TupleOfThree = 0x87,

    Append = (byte)'a',
    AppendMarked = (byte)'e',
    AddMarkedToSet = 0x90,
    SetItem = (byte)'s',
    SetMarkedItems = (byte)'u',
    SetState = (byte)'b',

    NameFromLines = (byte)'c',
    NameFromStack = 0x93,
    Call = (byte)'R',
    Construct = 0x81,
    PersistentId = (byte)'Q',
}
