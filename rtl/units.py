"""The table of units: what builds each direction of each."""

from collections.abc import Callable
from typing import Any

from ..model.spec import Role
from .block.decoder import decoder as block_decoder
from .block.encoder import encoder as block_encoder
from .ccsds121.decoder import decoder as ccsds121_decoder
from .ccsds121.encoder import encoder as ccsds121_encoder
from .huffman.decoder import decoder as huffman_decoder
from .huffman.encoder import encoder as huffman_encoder
from .jpeg.decoder import decoder as jpeg_decoder
from .jpeg.encoder import encoder as jpeg_encoder
from .multimodel.decoder import decoder as multimodel_decoder
from .multimodel.encoder import encoder as multimodel_encoder
from .oagr.decoder import decoder as oagr_decoder
from .oagr.encoder import encoder as oagr_encoder
from .partitioned.decoder import decoder as partitioned_decoder
from .partitioned.encoder import encoder as partitioned_encoder
from .rice.decoder import decoder as rice_decoder
from .rice.encoder import encoder as rice_encoder
from .rls.decoder import decoder as rls_decoder
from .rls.encoder import encoder as rls_encoder
from .shell.ports import Shell

BUILDERS: dict[str, dict[Role, Callable[[Any], Shell]]] = {
    "block": {"decoder": block_decoder, "encoder": block_encoder},
    "ccsds121": {"decoder": ccsds121_decoder, "encoder": ccsds121_encoder},
    "huffman": {"decoder": huffman_decoder, "encoder": huffman_encoder},
    "jpeg": {"decoder": jpeg_decoder, "encoder": jpeg_encoder},
    "multimodel": {"decoder": multimodel_decoder, "encoder": multimodel_encoder},
    "oagr": {"decoder": oagr_decoder, "encoder": oagr_encoder},
    "partitioned": {"decoder": partitioned_decoder, "encoder": partitioned_encoder},
    "rice": {"decoder": rice_decoder, "encoder": rice_encoder},
    "rls": {"decoder": rls_decoder, "encoder": rls_encoder},
}
