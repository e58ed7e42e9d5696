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
        return length > 0 ? LicModel.FromBytes(bytes) : LicModel.BuiltIn(id)
            ?? throw new LicException(LicError.NewerVersion, $"The pipeline uses the built-in model {LicModel.Format(id)}, which this release lacks. Update Lic.");
    }
}
