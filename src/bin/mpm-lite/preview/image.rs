//! Images, and the files that hold them.

use std::io;

/// Rows of sRGB pixels, from the top.
pub struct Image {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 3]>,
}

impl Image {
    /// Images of one size in reading order, with a white line between them. There is at least one.
    pub fn sheet(images: &[Self]) -> Self {
        const GAP: usize = 2;
        let columns = if images.len() == 4 { 2 } else { images.len().min(3) };
        let (across, down) = (images[0].width + GAP, images[0].height + GAP);
        let (width, height) = (columns * across - GAP, images.len().div_ceil(columns) * down - GAP);
        let mut pixels = vec![[u8::MAX; 3]; width * height];
        for (index, image) in images.iter().enumerate() {
            let corner = index / columns * down * width + index % columns * across;
            for (y, row) in image.pixels.chunks(image.width).enumerate() {
                pixels[corner + y * width..][..row.len()].copy_from_slice(row);
            }
        }
        Self { width, height, pixels }
    }

    pub fn to_png(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        writer.finish()?;
        Ok(bytes)
    }
}

/// A GIF that loops.
pub struct Animation {
    encoder: gif::Encoder<Vec<u8>>,
    frame_seconds: f64,
    frames: u32,
}

impl Animation {
    pub fn new([width, height]: [usize; 2], frame_seconds: f64) -> io::Result<Self> {
        let mut encoder = gif::Encoder::new(Vec::new(), width as u16, height as u16, &[]).map_err(io::Error::other)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
        Ok(Self { encoder, frame_seconds, frames: 0 })
    }

    pub fn add(&mut self, Image { width, height, pixels }: &Image) -> io::Result<()> {
        const PALETTE_SPEED: i32 = 10;
        let mut frame = gif::Frame::from_rgb_speed(*width as u16, *height as u16, pixels.as_flattened(), PALETTE_SPEED);
        // Delays are in hundredths of a second, so times are rounded and not each delay.
        let time = |frames: u32| (100.0 * self.frame_seconds * f64::from(frames)).round();
        frame.delay = (time(self.frames + 1) - time(self.frames)) as u16;
        self.frames += 1;
        self.encoder.write_frame(&frame).map_err(io::Error::other)
    }

    pub fn into_gif(self) -> io::Result<Vec<u8>> {
        self.encoder.into_inner().map_err(io::Error::other)
    }
}
