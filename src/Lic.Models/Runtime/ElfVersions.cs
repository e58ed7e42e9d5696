using System.Buffers.Binary;
using System.Text;

namespace Lic.Models.Runtime;

/// <summary>
/// Lowers one symbol version that a 64-bit little-endian ELF library requires. TorchSharp's binding asks for
/// GLIBCXX_3.4.32 on behalf of a single symbol that it never calls, and so fails to load with an older libstdc++.
/// </summary>
internal static class ElfVersions
{
    private const uint Relocations = 4;
    private const uint VersionsNeeded = 0x6FFFFFFE;
    private const uint SymbolVersions = 0x6FFFFFFF;
    private const int VersionIndexMask = 0x7FFF;

    // Offsets in an Elf64_Vernaux, whose hash comes first.
    private const int EntryIndex = 6;
    private const int EntryName = 8;
    private const int EntryNext = 12;

    /// <summary>Makes the entry that requires <paramref name="version"/> require <paramref name="older"/> instead.</summary>
    /// <exception cref="NotSupportedException">The library really uses that version, or does not name both.</exception>
    public static void Relax(byte[] library, string version, string older)
    {
        if (!library.AsSpan().StartsWith("\u007fELF\u0002\u0001"u8))
        {
            throw new NotSupportedException("TorchSharp's native library is no 64-bit little-endian ELF file.");
        }

        Section[] sections = Sections(library);
        Dictionary<string, int> entries = Requirements(library, sections);
        if (!entries.TryGetValue(version, out int entry) || !entries.TryGetValue(older, out int replacement))
        {
            throw new NotSupportedException($"TorchSharp's native library does not load, and not for want of {version}.");
        }

        int versions = sections.First(section => section.Type == SymbolVersions).Offset;
        int wanted = Half(library, entry + EntryIndex);
        bool used = sections.Where(section => section.Type == Relocations)
            .SelectMany(section => RelocatedSymbols(library, section))
            .Any(symbol => (Half(library, versions + (2 * symbol)) & VersionIndexMask) == wanted);
        if (used)
        {
            throw new NotSupportedException($"TorchSharp's native library calls into {version}: install a newer libstdc++.");
        }

        Array.Copy(library, replacement, library, entry, 4);
        Array.Copy(library, replacement + EntryName, library, entry + EntryName, 4);
    }

    private static Section[] Sections(byte[] library)
    {
        int table = Word(library, 0x28);
        int headerSize = Half(library, 0x3A);
        int count = Half(library, 0x3C);
        return [.. Enumerable.Range(0, count).Select(index => Read(table + (index * headerSize)))];

        Section Read(int at) => new(
            Type: (uint)Word(library, at + 4),
            Offset: Word(library, at + 24),
            Size: Word(library, at + 32),
            Link: Word(library, at + 40));
    }

    /// <summary>An Elf64_Rela has 24 bytes, with its symbol's index at 12.</summary>
    private static IEnumerable<int> RelocatedSymbols(byte[] library, Section section) =>
        Enumerable.Range(0, section.Size / 24).Select(i => Word(library, section.Offset + (24 * i) + 12));

    /// <summary>Where each required version's entry lies, by the version's name.</summary>
    private static Dictionary<string, int> Requirements(byte[] library, Section[] sections)
    {
        Dictionary<string, int> entries = [];
        foreach (Section needed in sections.Where(section => section.Type == VersionsNeeded))
        {
            for (int file = needed.Offset, next = -1; next != 0; file += next = Word(library, file + 12))
            {
                int entry = file + Word(library, file + 8);
                for (int i = 0; i < Half(library, file + 2); i++, entry += Word(library, entry + EntryNext))
                {
                    Span<byte> name = library.AsSpan(sections[needed.Link].Offset + Word(library, entry + EntryName));
                    entries[Encoding.ASCII.GetString(name[..name.IndexOf((byte)0)])] = entry;
                }
            }
        }

        return entries;
    }

    private static int Half(byte[] bytes, int at) => BinaryPrimitives.ReadUInt16LittleEndian(bytes.AsSpan(at));

    private static int Word(byte[] bytes, int at) => BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(at));

    private readonly record struct Section(uint Type, int Offset, int Size, int Link);
}
