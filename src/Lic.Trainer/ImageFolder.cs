using Lic.ImageSharp;
using Lic.ImageSharp.Batch;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms.Image;

namespace Lic.Trainer;

/// <summary>
/// A tree's images as one column. Unlike <c>LoadImages</c> it reads every format that <see cref="LicImageFile"/> does,
/// and names and skips a file that it cannot read.
/// </summary>
internal sealed class ImageFolder : IDataView
{
    private readonly string root;
    private readonly List<TreeEntry> files;
    private readonly Action<string> log;

    public ImageFolder(string root, Action<string> log)
    {
        this.root = root;
        this.log = log;
        files = ImageTree.List(root, Tool.Cancellation);
        var schema = new DataViewSchema.Builder();
        schema.AddColumn(LicColumnOptions.Image, new ImageDataViewType());
        Schema = schema.ToSchema();
    }

    public bool CanShuffle => false;

    public DataViewSchema Schema { get; }

    public IEnumerable<Raster> Rasters => this.GetColumn<MLImage>(LicColumnOptions.Image).Select(MLImages.ToRaster);

    public long? GetRowCount() => null;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(this);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [new Cursor(this)];

    private MLImage? Load(TreeEntry file)
    {
        try
        {
            string path = file.Error is null ? file.Path : throw file.Error;
            using SixLabors.ImageSharp.Image image = LicImageFile.Load(path, null, Tool.Cancellation);
            return MLImages.FromRaster(image.ToRaster());
        }
        catch (Exception error) when (Tool.IsInputFault(error))
        {
            log($"{file.Path}: skipped: {error.Message}");
            return null;
        }
    }

    private sealed class Cursor(ImageFolder folder) : DataViewRowCursor
    {
        private long position = -1;
        private int next;
        private MLImage? image;

        public override long Position => position;

        public override long Batch => 0;

        public override DataViewSchema Schema => folder.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<DataViewRowId> GetIdGetter() => (ref id) => id = new DataViewRowId((ulong)position, 0);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            (ValueGetter<TValue>)(Delegate)(ValueGetter<MLImage?>)((ref value) => value = image);

        public override bool MoveNext()
        {
            image?.Dispose();
            for (image = null; image is null && next < folder.files.Count; next++)
            {
                image = folder.Load(folder.files[next]);
            }

            if (image is null && position < 0)
            {
                throw new IOException($"There is no usable image in '{folder.root}'.");
            }

            position += image is null ? 0 : 1;
            return image is not null;
        }

        protected override void Dispose(bool disposing)
        {
            image?.Dispose();
            base.Dispose(disposing);
        }
    }
}
