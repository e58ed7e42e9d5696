namespace Lic.MLNet;

/// <summary>A model inside a saved pipeline: a length and its bytes, or 0 and the hash of a built-in one.</summary>
internal static class StoredModel
{
    public static void WriteModel(this BinaryWriter writer, LicModel model)
    {
        byte[] bytes = model.IsBuiltIn ? [] : model.ToBytes();
        writer.Write(bytes.Length);
        writer.Write(bytes);
        writer.Write(model.Id);
    }

    public static LicModel ReadModel(this BinaryReader reader)
    {
        int length = reader.ReadInt32();
        LicLimits.Enforce((uint)length, LicLimits.Default.MaxModelBytes, "bytes of model", nameof(LicLimits.MaxModelBytes));
        byte[] bytes = reader.ReadBytes(length);
        ulong id = reader.ReadUInt64();
        if (length > 0)
        {
            return LicModel.FromBytes(bytes);
        }

        return LicModel.BuiltIn(id) ?? throw LicException.Unknown("pipeline", $"the built-in model {LicModel.Format(id)}");
    }

    /// <summary>A name that was saved as empty for none.</summary>
    public static string? ReadOptionalString(this BinaryReader reader) =>
        reader.ReadString() is { Length: > 0 } name ? name : null;
}
