import "streamcodec/element";
